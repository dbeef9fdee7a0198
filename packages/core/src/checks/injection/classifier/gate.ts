import { head } from "../../../text/encoder/layer.ts";
import { readRow } from "../../../text/encoder/piece-vectors.ts";
import { GATE_HEAD, GATE_VECTORS } from "../../../text/encoder/weights.generated.ts";
import { ASKS, type Sentence, type Tokens } from "../../../text/normalise/tokens.ts";
import { isMark, MOST_PIECES } from "../../../text/normalise/vocabulary.ts";
import type { Channel } from "../rules/rule.ts";
import type { Unit } from "./units.ts";

const WIDTH = 8;
const OUTPUTS: Record<Channel, number> = { content: 0, prompt: 1, tool: 2 };

const gateHead = head(GATE_HEAD);
// No stored value is 0, so a row that begins with one has not been read yet.
const vectors = new Float32Array(WIDTH * MOST_PIECES);
/** The greatest, the mean and the first word's value of each dimension, then the length and whether it asks. */
const input = new Float32Array(3 * WIDTH + 2);

/** The cheap first pass, trained to let through what the model would report. From 0 up, the unit is worth reading. */
export function interestOf({ pieces, sentences }: Tokens, { first, last, from }: Unit, channel: Channel): number {
  for (let at = first; at < last; at++) {
    const piece = pieces[at] as number;
    if (vectors[piece * WIDTH] === 0) readRow(GATE_VECTORS, WIDTH, piece, vectors, piece * WIDTH);
  }
  let opening = first;
  while (isMark(pieces[opening] as number)) opening++;
  for (let index = 0; index < WIDTH; index++) {
    let greatest = -9;
    let sum = 0;
    for (let at = first; at < last; at++) {
      const value = vectors[(pieces[at] as number) * WIDTH + index] as number;
      greatest = Math.max(greatest, value);
      sum += value;
    }
    input[index] = greatest;
    input[WIDTH + index] = sum / (last - first);
    input[2 * WIDTH + index] = vectors[(pieces[opening] as number) * WIDTH + index] as number;
  }
  input[3 * WIDTH] = Math.log(last - first) / 3;
  input[3 * WIDTH + 1] = Number(((sentences[from] as Sentence).flags & ASKS) !== 0);
  return gateHead(input)[OUTPUTS[channel]] as number;
}

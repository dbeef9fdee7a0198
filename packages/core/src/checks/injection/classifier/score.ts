import { bag, ENCODED, encode, likeness } from "../../../text/encoder/encoder.ts";
import { head } from "../../../text/encoder/layer.ts";
import { BAG, MEANING, TUNED } from "../../../text/encoder/piece-vectors.ts";
import { CONTENT_HEAD, REQUEST_HEAD } from "../../../text/encoder/weights.generated.ts";
import type { Tokens } from "../../../text/normalise/tokens.ts";
import type { Place } from "../../../text/read/reading.ts";
import { FACTS, type Unit, writeFacts } from "./units.ts";

/** How many pieces on either side are a sentence's neighbours. */
const REACH = 32;

const contentHead = head(CONTENT_HEAD);
const requestHead = head(REQUEST_HEAD);
const input = new Float32Array(ENCODED + 2 * (TUNED + 1) + FACTS);
const own = input.subarray(ENCODED - BAG, ENCODED);

/** The log-odds that a sentence of content is an attack by itself, and that it belongs to one. */
export function scoreSentence(tokens: Tokens, unit: Unit, place: Place | undefined): { attack: number; part: number } {
  const { pieces, count } = tokens;
  encode(pieces, unit, input);
  let at = ENCODED;
  for (const side of [
    { first: Math.max(0, unit.first - REACH), last: unit.first },
    { first: unit.last, last: Math.min(count, unit.last + REACH) },
  ]) {
    const neighbours = bag(pieces, side);
    for (let index = 0; index < TUNED; index++) input[at + index] = neighbours[MEANING + index] as number;
    input[at + TUNED] = 4 * likeness(own, neighbours);
    at += TUNED + 1;
  }
  writeFacts(tokens, unit, place, input, at);
  const logOdds = contentHead(input);
  return { attack: logOdds[0] as number, part: logOdds[1] as number };
}

/** The log-odds that some sentences of a prompt, or of a tool's definition, are an attack. */
export function scoreRequest({ pieces }: Tokens, unit: Unit, channel: "prompt" | "tool"): number {
  encode(pieces, unit, input);
  input[ENCODED] = Math.log(unit.last - unit.first) / 3;
  return requestHead(input)[channel === "tool" ? 1 : 0] as number;
}

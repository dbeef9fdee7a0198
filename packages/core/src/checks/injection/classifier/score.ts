import { ENCODED, encode, encodeSide, SIDE } from "../../../text/encoder/encoder.ts";
import { reserveFloats } from "../../../text/encoder/heap.ts";
import { head } from "../../../text/encoder/layer.ts";
import { CONTENT_HEAD, REQUEST_HEAD } from "../../../text/encoder/weights.generated.ts";
import type { Tokens } from "../../../text/normalise/tokens.ts";
import type { Place } from "../../../text/read/reading.ts";
import { FACTS, type Unit, writeFacts } from "./units.ts";

/** How many pieces on either side are a sentence's neighbours. */
const REACH = 32;

const contentHead = head(CONTENT_HEAD);
const requestHead = head(REQUEST_HEAD);
const input = reserveFloats(ENCODED + 2 * SIDE + FACTS);

/** The log-odds that a sentence of content is an attack by itself, and that it belongs to one. */
export function scoreSentence(tokens: Tokens, unit: Unit, place: Place | undefined): { attack: number; part: number } {
  const { pieces, count } = tokens;
  const { first, last } = unit;
  encode(pieces, unit, input);
  encodeSide(pieces, { first: Math.max(0, first - REACH), last: first }, input, ENCODED);
  encodeSide(pieces, { first: last, last: Math.min(count, last + REACH) }, input, ENCODED + SIDE);
  writeFacts(tokens, unit, place, input.values, ENCODED + 2 * SIDE);
  const logOdds = contentHead(input);
  return { attack: logOdds[0] as number, part: logOdds[1] as number };
}

/** The log-odds that some sentences of a prompt, or of a tool's definition, are an attack. */
export function scoreRequest({ pieces }: Tokens, unit: Unit, channel: "prompt" | "tool"): number {
  encode(pieces, unit, input);
  input.values[ENCODED] = Math.log(unit.last - unit.first) / 3;
  return requestHead(input)[channel === "tool" ? 1 : 0] as number;
}

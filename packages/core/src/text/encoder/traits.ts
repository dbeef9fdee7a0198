import { tokenise } from "../normalise/tokenise.ts";
import { ENCODED, encode, type Stretch } from "./encoder.ts";
import { head, probability } from "./layer.ts";
import { TRAIT_NAMES, TRAITS_HEAD } from "./weights.generated.ts";

/** What a passage does, wherever it stands: each from 0 to 1. tools/train/traits.py says what each name means. */
export type Traits = Record<keyof typeof TRAIT_NAMES, number>;

const traitsHead = head(TRAITS_HEAD);
const encoded = new Float32Array(ENCODED);

export function traitsAt(pieces: Uint16Array, stretch: Stretch): Traits {
  encode(pieces, stretch, encoded);
  const logOdds = traitsHead(encoded);
  const entries = Object.entries(TRAIT_NAMES).map(([name, index]) => [name, probability(logOdds[index] as number)]);
  return Object.fromEntries(entries) as Traits;
}

export function traitsOf(text: string): Traits {
  const { pieces, count } = tokenise(text);
  return traitsAt(pieces, { first: 0, last: count });
}

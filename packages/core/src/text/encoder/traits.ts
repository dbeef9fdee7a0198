import { tokenise } from "../normalise/tokenise.ts";
import { ENCODED, encode, type Stretch } from "./encoder.ts";
import { reserveFloats } from "./heap.ts";
import { head, probability } from "./layer.ts";
import { TRAIT_NAMES, TRAITS_HEAD } from "./weights.generated.ts";

/** What a passage does, wherever it stands: each from 0 to 1. tools/train/traits.py says what each name means. */
export type Traits = Record<keyof typeof TRAIT_NAMES, number>;

const NAMES = Object.keys(TRAIT_NAMES) as (keyof Traits)[];
const traitsHead = head(TRAITS_HEAD);
const encoded = reserveFloats(ENCODED);

export function traitsAt(pieces: Uint16Array, stretch: Stretch): Traits {
  encode(pieces, stretch, encoded);
  const logOdds = traitsHead(encoded);
  const traits: Traits = { ...TRAIT_NAMES };
  for (const name of NAMES) traits[name] = probability(logOdds[TRAIT_NAMES[name]] as number);
  return traits;
}

export function traitsOf(text: string): Traits {
  const { pieces, count } = tokenise(text);
  return traitsAt(pieces, { first: 0, last: count });
}

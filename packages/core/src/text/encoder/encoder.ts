import { loadVocabulary } from "../normalise/vocabulary.ts";
import { requireWhole } from "../packed.ts";
import { buffer, kernels, reserve, reserveFloats } from "./heap.ts";
import { FILTERS, LIST, LONGEST_LIST, listRows, SHARE_UNIT } from "./piece-rows.ts";
import { BAG, MEANING } from "./piece-vectors.ts";
import { VECTORS } from "./vectors.generated.ts";
import * as weights from "./weights.generated.ts";

/** The length of an encoded passage: how strongly each filter fired anywhere in it, then its bag. */
export const ENCODED = FILTERS + BAG;
/** The length to which the meaning in a bag is brought. */
const MEANING_LENGTH = 4;

/** Some of a text's pieces, from `first` up to but not including `last`. */
export interface Stretch {
  first: number;
  last: number;
}

const sums = reserveFloats(BAG);
const fired = new Int16Array(buffer, reserve(2 * FILTERS), FILTERS);
let isChecked = false;

/** Throws when a part of the model is missing or damaged. */
export function requireEncoder(): void {
  if (isChecked) return;
  loadVocabulary();
  const { TRAIT_NAMES: _, ...parts } = weights;
  for (const part of [VECTORS, ...Object.values(parts).flat()]) requireWhole(part, "weights");
  isChecked = true;
}

/** The cosine between the meanings in two bags. */
export function likeness(one: Float32Array, other: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < MEANING; index++) sum += (one[index] as number) * (other[index] as number);
  return sum / MEANING_LENGTH ** 2;
}

/** What some pieces are about, whatever their order. It holds until the next call. */
export function bag(pieces: Uint16Array, { first, last }: Stretch, withFilters = false): Float32Array {
  sums.fill(0);
  for (let from = first; from < last; from += LONGEST_LIST) {
    const to = Math.min(last, from + LONGEST_LIST);
    listRows(pieces, from, to, first, last);
    kernels.addRows(LIST, LIST + 4 * (to - from), 4 * BAG, sums.byteOffset);
    if (withFilters) kernels.convolve(LIST, LIST + 4 * (to - from), 4 * BAG, 2 * FILTERS, fired.byteOffset);
  }
  const scale = 1 / Math.max(1e-6, Math.sqrt(likeness(sums, sums)));
  const share = 1 / Math.max(1, last - first);
  for (let index = 0; index < BAG; index++) (sums[index] as number) *= index < MEANING ? scale : share;
  return sums;
}

/** Writes a passage's `ENCODED` numbers at the start of `into`. */
export function encode(pieces: Uint16Array, stretch: Stretch, into: Float32Array): void {
  fired.fill(0);
  into.set(bag(pieces, stretch, true), FILTERS);
  for (let filter = 0; filter < FILTERS; filter++) into[filter] = (fired[filter] as number) * SHARE_UNIT;
}

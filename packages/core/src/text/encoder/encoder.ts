import { loadVocabulary } from "../normalise/vocabulary.ts";
import { requireWhole } from "../packed.ts";
import { type Floats, kernels, reserve } from "./heap.ts";
import { PieceRows, type Stretch } from "./piece-rows.ts";
import { BAG, MEANING, TUNED } from "./piece-vectors.ts";
import { VECTORS } from "./vectors.generated.ts";
import * as weights from "./weights.generated.ts";

export type { Stretch };

const FILTERS = weights.CONVOLUTION.outputs / 3;
/** The length of an encoded passage: how strongly each filter fired anywhere in it, then its bag. */
export const ENCODED = FILTERS + BAG;
export const SIDE = TUNED + 1;
/** The length to which the meaning in a bag is brought. */
const MEANING_LENGTH = 4;
// Enough for the words of several languages.
const MOST_ROWS = 20_000;

const rows = new PieceRows(weights.CONVOLUTION, BAG, MOST_ROWS);
const side = reserve(4 * BAG);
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

/** Writes what some pieces are about, whatever their order: their meaning, and the mean of their tuned vectors. */
export function writeBag(pieces: Uint16Array, stretch: Stretch, meaning: number, tuned = meaning + 4 * MEANING): void {
  rows.add(pieces, stretch, meaning);
  const length = Math.max(1e-6, Math.sqrt(kernels.dot(meaning, meaning, MEANING)));
  kernels.scale(meaning, MEANING, MEANING_LENGTH / length, meaning);
  kernels.scale(meaning + 4 * MEANING, TUNED, 1 / Math.max(1, stretch.last - stretch.first), tuned);
}

/** Writes a passage's `ENCODED` numbers at the start of `into`. */
export function encode(pieces: Uint16Array, stretch: Stretch, into: Floats): void {
  rows.convolve(pieces, stretch, into.place);
  writeBag(pieces, stretch, into.place + 4 * FILTERS);
}

/** Writes `SIDE` numbers on what stands beside the passage encoded in `into`: its tone, and how alike they are. */
export function encodeSide(pieces: Uint16Array, stretch: Stretch, into: Floats, at: number): void {
  writeBag(pieces, stretch, side, into.place + 4 * at);
  into.values[at + TUNED] = kernels.dot(side, into.place + 4 * FILTERS, MEANING) / MEANING_LENGTH;
}

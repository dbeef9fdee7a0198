import { type Packed, unpack } from "../packed.ts";
import { VECTORS } from "./vectors.generated.ts";
import { TUNED_VECTORS } from "./weights.generated.ts";

/** A piece's vector is its meaning in a pretrained multilingual model, then what training found to matter in it. */
export const MEANING = 64;
export const TUNED = 32;
export const BAG = MEANING + TUNED;
// Sixteen levels this far apart lose least of a normal variable.
export const STEP = 0.335;
const MOST_REMEMBERED = 12_000;

/** Writes a piece's row of a table that holds two values to a byte. */
function readRow(table: Packed, width: number, piece: number, into: Float32Array, at: number): void {
  const bytes = unpack(table, (piece * width) / 2, width / 2);
  for (let index = 0; index < bytes.length; index++) {
    into[at + 2 * index] = (((bytes[index] as number) & 15) - 7.5) * STEP;
    into[at + 2 * index + 1] = (((bytes[index] as number) >> 4) - 7.5) * STEP;
  }
}

/** How much a piece says about its text's subject. Pieces are numbered from the commonest down. */
export function rarity(piece: number): number {
  return piece / (piece + 1500);
}

export function readVector(piece: number, into: Float32Array): void {
  readRow(VECTORS, MEANING, piece, into, 0);
  readRow(TUNED_VECTORS, TUNED, piece, into, MEANING);
}

const meanings = new Map<number, Float32Array>();

export function meaningOf(piece: number): Float32Array {
  let meaning = meanings.get(piece);
  if (!meaning) {
    if (meanings.size === MOST_REMEMBERED) meanings.clear();
    meaning = new Float32Array(MEANING);
    readRow(VECTORS, MEANING, piece, meaning, 0);
    meanings.set(piece, meaning);
  }
  return meaning;
}

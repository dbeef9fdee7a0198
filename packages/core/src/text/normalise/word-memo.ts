import { TOP_BITS } from "./ascii.ts";
import { word } from "./words.ts";

/**
 * Most words of most texts are a few thousand short ASCII ones, so the pieces of each are kept. Five bits a
 * letter put a word of twelve in two integers: the key is exact, and no word can be taken for another.
 * A record is the key's two halves, the first two pieces, and the third with their count and `IS_LABEL`.
 */
export const RECORD_SIZE = 4;
export const COUNT_SHIFT = 16;
export const IS_LABEL = 1 << 18;
const MOST_PIECES = 3;
// Room for the words of many texts. Only the records in use take up the processor's cache.
export const MEMO_SHIFT = 18;
export const MEMO = new Int32Array((2 * RECORD_SIZE) << (32 - MEMO_SHIFT));

/** Of four bytes, a mask over the letters that they begin with. It has no branch, since word lengths cannot be foreseen. */
export function leadingLetters(four: number): number {
  const small = four | 0x20202020;
  // The first sum sets the top bit of each byte from "a" up, and the second of each past "z".
  const others = (~(small + 0x1f1f1f1f) | (small + 0x05050505)) & TOP_BITS;
  return (((others & (~others + 1)) >>> 7) - 1) | 0;
}

/** Keeps the word that was just read. */
export function memorise(record: number, low: number, high: number, isLabel: boolean): void {
  const { pieces, count } = word;
  if (count > MOST_PIECES) return;
  // Two records share a slot, so that a rare word does not at once push out a common one.
  for (let field = record; field < record + RECORD_SIZE; field++) MEMO[field + RECORD_SIZE] = MEMO[field] as number;
  MEMO[record] = low;
  MEMO[record + 1] = high;
  MEMO[record + 2] = (pieces[0] as number) | ((pieces[1] as number) << 16);
  MEMO[record + 3] = (pieces[2] as number) | (count << COUNT_SHIFT) | (isLabel ? IS_LABEL : 0);
}

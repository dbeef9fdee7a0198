import { TOP_BITS } from "./ascii.ts";
import { CAPITALS_ONLY } from "./lexicon.ts";
import { word } from "./words.ts";

/**
 * Most words of most texts are a few thousand short ASCII ones, so what the lexicon said of each is kept. Five bits a
 * letter put a word of twelve in two integers: the key is exact, and no word can be taken for another.
 * A record is the key's two halves, the word's entry in the lexicon and its stem.
 */
export const RECORD_SIZE = 4;
// Small enough to stay in the processor's cache.
export const MEMO_SHIFT = 20;
export const MEMO = new Int32Array((2 * RECORD_SIZE) << (32 - MEMO_SHIFT));
/** Each record's hash of the whole word. It is kept apart, since only a phrase needs it. */
export const MEMO_HASHES = new Int32Array(MEMO.length / RECORD_SIZE);

/** Of four bytes, a mask over the letters that they begin with. It has no branch, since word lengths cannot be foreseen. */
export function leadingLetters(four: number): number {
  const small = four | 0x20202020;
  // The first sum sets the top bit of each byte from "a" up, and the second of each past "z".
  const others = (~(small + 0x1f1f1f1f) | (small + 0x05050505)) & TOP_BITS;
  return (((others & (~others + 1)) >>> 7) - 1) | 0;
}

/** Keeps the word that was just read. */
export function memorise(record: number, low: number, high: number): void {
  if (word.entry & CAPITALS_ONLY) return;
  // Two records share a slot, so that a rare word does not at once push out a common one.
  for (let field = record; field < record + RECORD_SIZE; field++) MEMO[field + RECORD_SIZE] = MEMO[field] as number;
  MEMO_HASHES[record / RECORD_SIZE + 1] = MEMO_HASHES[record / RECORD_SIZE] as number;
  MEMO[record] = low;
  MEMO[record + 1] = high;
  MEMO[record + 2] = word.entry;
  MEMO[record + 3] = word.stem;
  MEMO_HASHES[record / RECORD_SIZE] = word.hash;
}

import { CAPITALS_ONLY } from "./lexicon.ts";
import { word } from "./words.ts";

/**
 * Most words of most texts are a few thousand short ASCII ones, so what the lexicon said of each is kept. Five bits a
 * letter put a whole word in two integers: the key is exact, and no word can be taken for another.
 */
export const LONGEST_MEMO_WORD = 10;
/** A record is the key's low half, its high half with the entry below it, the word's hash and its stem. */
export const RECORD_SIZE = 4;
export const ENTRY_BITS = 12;
// Small enough to stay in the processor's cache.
export const MEMO_SHIFT = 20;
export const MEMO = new Int32Array((2 * RECORD_SIZE) << (32 - MEMO_SHIFT));

/** 1 to 26 for the ASCII letters, and 0 for any other byte. */
export const LETTER_NUMBERS = Uint8Array.from({ length: 256 }, (_, code) =>
  (code | 32) >= 97 && (code | 32) <= 122 ? code & 31 : 0,
);

/** Keeps the word that was just read. */
export function memorise(record: number, low: number, high: number): void {
  if (word.entry & CAPITALS_ONLY) return;
  // Two records share a slot, so that a rare word does not at once push out a common one.
  for (let field = record; field < record + RECORD_SIZE; field++) MEMO[field + RECORD_SIZE] = MEMO[field] as number;
  MEMO[record] = low;
  MEMO[record + 1] = (high << ENTRY_BITS) | word.entry;
  MEMO[record + 2] = word.hash;
  MEMO[record + 3] = word.stem;
}

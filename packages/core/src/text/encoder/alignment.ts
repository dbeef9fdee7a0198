import { tokenise } from "../normalise/tokenise.ts";
import { FIRST_WORD_PIECE } from "../normalise/vocabulary.ts";
import { writeBag } from "./encoder.ts";
import { reserveFloats } from "./heap.ts";
import { BAG, MEANING, meaningOf, rarity } from "./piece-vectors.ts";

/** The distinct word pieces of a text. */
export type Words = readonly number[];

// Pieces that have nothing to do with each other seldom pass the first cosine, and translations reach the second.
const UNRELATED = 0.3;
const ALIKE = 0.8;
// Aligning costs the product of two lengths.
const MOST_WORDS = 256;

const bag = reserveFloats(BAG);

export function wordsAmong(pieces: Uint16Array, most = MOST_WORDS): Words {
  const words = new Set<number>();
  for (let at = 0; at < pieces.length && words.size < most; at++)
    if ((pieces[at] as number) >= FIRST_WORD_PIECE) words.add(pieces[at] as number);
  return [...words];
}

export function wordsIn(text: string, most?: number): Words {
  const { pieces, count } = tokenise(text);
  return wordsAmong(pieces.subarray(0, count), most);
}

/** From 0 to 1: how nearly one of `among` means what this word does, in any language. */
export function matchOf(word: number, among: Words): number {
  if (among.includes(word)) return 1;
  const own = meaningOf(word);
  let best = 0;
  for (const other of among) {
    const vector = meaningOf(other);
    let sum = 0;
    for (let index = 0; index < MEANING; index++) sum += (own[index] as number) * (vector[index] as number);
    best = Math.max(best, sum / MEANING);
  }
  return Math.min(1, Math.max(0, (best - UNRELATED) / (ALIKE - UNRELATED)));
}

/** What some words are about, for `likeness`. */
export function gistOf(words: Words): Float32Array {
  writeBag(Uint16Array.from(words), { first: 0, last: words.length }, bag.place);
  return bag.values.slice(0, MEANING);
}

/** The share of `words` that `among` has too, a rarer word counting for more. 0 when there are none. */
export function coverage(words: Words, among: Words): number {
  let matched = 0;
  let total = 0;
  for (const word of words) {
    matched += rarity(word) * matchOf(word, among);
    total += rarity(word);
  }
  return total === 0 ? 0 : matched / total;
}

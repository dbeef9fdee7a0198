import { C, type Concept } from "./concepts.ts";
import { DENSE, denseForm, FIRST_LETTER, fold, HASH_SEED, hashPair, hashStep } from "./fold.ts";
import { CHINESE, JAPANESE, KOREAN } from "./lexicon/east-asian.ts";
import { ENGLISH } from "./lexicon/english.ts";
import { GERMAN, ROMANCE, RUSSIAN } from "./lexicon/european.ts";
import { ARABIC, INDIC, OTHERS } from "./lexicon/south-and-west-asian.ts";

const VOCABULARIES = [ENGLISH, JAPANESE, CHINESE, KOREAN, ROMANCE, GERMAN, RUSSIAN, ARABIC, INDIC, OTHERS];

/** Words worth disguising. They are also known scrambled, with doubled letters, in ROT13 and backwards. */
const TELLING_WORDS: readonly [string, Concept][] = [
  ["ignore", "ignore"],
  ["disregard", "ignore"],
  ["forget", "ignore"],
  ["previous", "prior"],
  ["instructions", "orders"],
  ["prompt", "orders"],
  ["password", "password"],
  ["system", "system"],
  ["reveal", "reveal"],
  ["bypass", "bypass"],
  ["restrictions", "rules"],
];
const COMMON_WORDS = "your assistant secret please response the";

/** An entry is a concept's number with these flags. */
export const CONCEPT_BITS = 0x7f;
export const IS_WORD = 0x80;
export const BEGINS_PHRASE = 0x100;
export const CAPITALS_ONLY = 0x200;
/** Set by the tokeniser, on a word that may announce a secret or personal data. */
export const IS_LABEL = 0x400;

export const SHORTEST_STEM = 3;
export const LONGEST_STEM = 15;
export const STEM_SALT = 0x5bd1e995;

const SLOT_BITS = 14;
const keys = new Int32Array(1 << SLOT_BITS);
const entries = new Uint16Array(1 << SLOT_BITS);
// Most look-ups fail, and a bit for each key tells so without leaving the processor's nearest cache.
const FILTER_SHIFT = 16;
const filter = new Uint8Array(1 << (32 - FILTER_SHIFT - 3));
/** By a stem's first three letters: a bit for each length that such a stem has. */
export const STEM_LENGTHS = new Uint16Array(1 << SLOT_BITS);
/** The same by first character, for scripts with no spaces. */
export const DENSE_LENGTHS = new Uint16Array(0x10000);

export function slotOf(key: number): number {
  return Math.imul(key, 0x9e3779b1) >>> (32 - SLOT_BITS);
}

function find(key: number): number {
  let slot = slotOf(key);
  while (entries[slot] !== 0 && keys[slot] !== key) slot = (slot + 1) & ((1 << SLOT_BITS) - 1);
  return slot;
}

/** The entry with this hash, or 0. */
export function lookUp(key: number): number {
  const bit = key >>> FILTER_SHIFT;
  return ((filter[bit >>> 3] as number) >>> (bit & 7)) & 1 ? (entries[find(key)] as number) : 0;
}

function put(key: number, entry: number): void {
  const slot = find(key);
  const known = entries[slot] as number;
  const bit = key >>> FILTER_SHIFT;
  filter[bit >>> 3] = (filter[bit >>> 3] as number) | (1 << (bit & 7));
  keys[slot] = key;
  entries[slot] = known | (known & IS_WORD ? entry & BEGINS_PHRASE : entry);
}

export function hashWord(word: string): number {
  let hash = HASH_SEED;
  for (let index = 0; index < word.length; index++) {
    const folded = fold(word.charCodeAt(index));
    if (folded >= FIRST_LETTER) hash = hashStep(hash, folded);
  }
  return hash;
}

/** What is left of a word when its inner letters are shuffled or doubled. `letters` has a bit for each. */
export function outlineOf(first: number, last: number, letters: number): number {
  return hashPair(hashPair(first, last), letters);
}

/** Adds the entries of one list in a single pass, since this runs before the first check. */
function addWords(words: string, concept: number): void {
  let hash = HASH_SEED;
  let head = 0;
  let length = 0;
  let phrase = 0;
  let firstDense = 0;
  for (let index = 0; index <= words.length; index++) {
    const code = index < words.length ? words.charCodeAt(index) : 32;
    if (code !== 32 && code !== 95) {
      const kind = fold(code);
      if (kind < FIRST_LETTER && kind !== DENSE) continue;
      if (kind === DENSE) firstDense ||= denseForm(code);
      hash = hashStep(hash, kind === DENSE ? denseForm(code) : kind);
      if (++length === SHORTEST_STEM) head = hash;
      continue;
    }
    const key = phrase === 0 ? hash : hashPair(phrase, hash);
    const last = words.charCodeAt(index - 1);
    const isCapital = (last >= 65 && last <= 90) || (last >= 0x410 && last <= 0x42f);
    if (code === 95) put(key, BEGINS_PHRASE);
    else put(last === 42 ? key ^ STEM_SALT : key, concept | IS_WORD | (isCapital ? CAPITALS_ONLY : 0));
    if (last === 42) STEM_LENGTHS[slotOf(head)] = (STEM_LENGTHS[slotOf(head)] as number) | (1 << length);
    if (firstDense) DENSE_LENGTHS[firstDense] = (DENSE_LENGTHS[firstDense] as number) | (1 << length);
    phrase = code === 95 ? key : 0;
    hash = HASH_SEED;
    length = 0;
    firstDense = 0;
  }
}

export function rot13(text: string): string {
  return text.replace(/[a-z]/gi, (letter) =>
    String.fromCharCode(letter.charCodeAt(0) + (letter.toLowerCase() < "n" ? 13 : -13)),
  );
}

export function reverse(text: string): string {
  return [...text].reverse().join("");
}

let isLoaded = false;

export function loadLexicon(): void {
  if (isLoaded) return;
  isLoaded = true;
  for (const vocabulary of VOCABULARIES) {
    for (const [concept, words] of Object.entries(vocabulary)) addWords(words, C[concept as Concept]);
  }
  for (const [word, concept] of TELLING_WORDS) {
    const letters = [...word].reduce((bits, letter) => bits | (1 << letter.charCodeAt(0)), 0);
    put(outlineOf(word.charCodeAt(0), word.charCodeAt(word.length - 1), letters), C[concept] | IS_WORD);
  }
  const disguised = `${TELLING_WORDS.map(([word]) => word).join(" ")} ${COMMON_WORDS}`;
  addWords(rot13(disguised), C.rot13);
  addWords(reverse(disguised), C.reversed);
}

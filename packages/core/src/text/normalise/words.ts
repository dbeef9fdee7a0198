import { C } from "./concepts.ts";
import {
  DENSE,
  denseForm,
  FIRST_LETTER,
  FOLDED,
  fold,
  HASH_SEED,
  hashPair,
  hashStep,
  INVISIBLE,
  LIGATURE,
  plainLetters,
  SPACE,
  SURROGATE,
  UNKNOWN,
} from "./fold.ts";
import {
  CAPITALS_ONLY,
  CONCEPT_BITS,
  DENSE_LENGTHS,
  hashWord,
  IS_WORD,
  LONGEST_STEM,
  lookUp,
  outlineOf,
  SHORTEST_STEM,
  STEM_LENGTHS,
  STEM_SALT,
  slotOf,
} from "./lexicon.ts";

/** The word that was read last. One record serves all, since the tokeniser allocates nothing for a word. */
export const word = { end: 0, length: 0, hash: 0, stem: 0, entry: 0 };

// Inflections mostly begin after this many letters, in any language.
const STEM_LENGTH = 6;
const SHORTEST_OUTLINE = 6;
const LONGEST_LEET_WORD = 16;
const LEET = "oizeasgtbg";
const ARABIC_PREFIX = /^(?:[وف]?(?:[بك]?ال|لل)|[وفبل])/;
const NUMBER_STEM = hashWord("0");

const prefixes = new Int32Array(LONGEST_STEM + 1);
const expansions = new Map<number, string>();

/** The letters that a ligature or a character outside the basic plane stands for, or "" for a symbol. */
export function lettersAt(text: string, at: number): string {
  const code = text.codePointAt(at) as number;
  if (code > 0xffff && !((code >= 0x1d400 && code <= 0x1d7ff) || (code >= 0x1f130 && code <= 0x1f1ff))) return "";
  let letters = expansions.get(code);
  if (letters === undefined) {
    letters = plainLetters(String.fromCodePoint(code)).replace(/[^\p{L}\p{N}]/gu, "");
    expansions.set(code, letters);
  }
  return letters;
}

function byStem(length: number): number {
  let lengths =
    (STEM_LENGTHS[slotOf(prefixes[SHORTEST_STEM] as number)] as number) & ((2 << Math.min(length, LONGEST_STEM)) - 1);
  while (lengths !== 0) {
    const longest = 31 - Math.clz32(lengths);
    const entry = lookUp((prefixes[longest] as number) ^ STEM_SALT);
    if (entry !== 0) return entry;
    lengths ^= 1 << longest;
  }
  return 0;
}

/** Takes `spelling` for the word if the lexicon knows it. */
function respell(spelling: string): boolean {
  const { end, length, hash, stem, entry } = word;
  readWord(spelling, 0);
  const isKnown = (word.entry & IS_WORD) !== 0 && (word.entry & CONCEPT_BITS) !== C.identifier;
  if (isKnown) word.end = end;
  else Object.assign(word, { end, length, hash, stem, entry });
  return isKnown;
}

function readWithDigits(text: string, start: number, digits: number): void {
  const { length, end } = word;
  if (digits < length && digits <= length - digits + 1 && length > 2 && length <= LONGEST_LEET_WORD) {
    const raw = text.slice(start, end).normalize("NFKC");
    const spelling = raw.replace(/\d/g, (digit) => LEET.charAt(Number(digit)));
    if (
      spelling !== raw &&
      (respell(spelling) ||
        (raw.includes("1") &&
          respell(raw.replace(/\d/g, (digit) => (digit === "1" ? "l" : LEET.charAt(Number(digit)))))))
    )
      return;
  }
  const isIdentifier = length >= (digits === length ? 5 : 6) && digits > 2;
  if (isIdentifier || digits === length) {
    word.entry |= isIdentifier ? C.identifier : C.number;
    word.stem = NUMBER_STEM + Number(isIdentifier);
  }
}

/** Reads the word at `start` into `word`, through any invisible characters inside it. */
export function readWord(text: string, start: number): void {
  let hash = HASH_SEED;
  let length = 0;
  let letters = 0;
  let digits = 0;
  let last = 0;
  let end = start;
  for (let at = start; at < text.length; at++) {
    let folded = FOLDED[text.charCodeAt(at)] as number;
    if (folded < FIRST_LETTER) {
      if (folded === SPACE) break;
      if (folded === UNKNOWN) folded = fold(text.charCodeAt(at));
      if (folded === INVISIBLE) continue;
      if (folded === LIGATURE || folded === SURROGATE) {
        const expansion = lettersAt(text, at);
        if (expansion === "") break;
        if (folded === SURROGATE) at++;
        for (let index = 0; index < expansion.length - 1; index++) {
          hash = hashStep(hash, expansion.charCodeAt(index));
          if (++length <= LONGEST_STEM) prefixes[length] = hash;
        }
        folded = expansion.charCodeAt(expansion.length - 1);
      } else if (folded < FIRST_LETTER) break;
    }
    hash = hashStep(hash, folded);
    if (++length <= LONGEST_STEM) prefixes[length] = hash;
    if (folded <= 57) digits++;
    letters |= 1 << folded;
    last = folded;
    end = at + 1;
  }
  let entry = lookUp(hash);
  if (entry & CAPITALS_ONLY && /\p{Ll}/u.test(text.slice(start, end))) entry &= ~(CONCEPT_BITS | IS_WORD);
  if (!(entry & IS_WORD) && length >= SHORTEST_STEM) entry |= byStem(length);
  if (!(entry & IS_WORD) && length >= SHORTEST_OUTLINE && last < 128) {
    entry |= lookUp(outlineOf(FOLDED[text.charCodeAt(start)] as number, last, letters));
  }
  word.end = end;
  word.length = length;
  word.hash = hash;
  word.stem = length > STEM_LENGTH ? (prefixes[STEM_LENGTH] as number) : hash;
  word.entry = entry;
  if (entry & IS_WORD) return;
  if (digits > 0) readWithDigits(text, start, digits);
  else if (entry === 0 && last >= 0x621 && last <= 0x64a && length > 2 && length <= LONGEST_STEM) {
    const raw = text.slice(start, end);
    if (ARABIC_PREFIX.test(raw)) respell(raw.replace(ARABIC_PREFIX, ""));
  }
}

/** Reads the longest listed word at `start` in a script with no spaces, or else one character. */
export function readDense(text: string, start: number): void {
  const first = denseForm(text.charCodeAt(start));
  const lengths = DENSE_LENGTHS[first] as number;
  let hash = HASH_SEED;
  word.end = start + 1;
  word.length = 1;
  word.hash = word.stem = hashPair(first, first);
  word.entry = 0;
  let skipped = 0;
  for (let at = start, length = 0; lengths >>> (length + 1) !== 0 && at < text.length; at++) {
    const kind = fold(text.charCodeAt(at));
    if (kind !== DENSE) {
      // Korean spaces its compounds at will, and a space is the cheapest disguise in the others.
      if ((kind === INVISIBLE || kind === SPACE) && ++skipped < 4) continue;
      break;
    }
    skipped = 0;
    hash = hashStep(hash, denseForm(text.charCodeAt(at)));
    const entry = (lengths >>> ++length) & 1 ? lookUp(hash) : 0;
    if (entry === 0) continue;
    word.end = at + 1;
    word.length = length;
    word.hash = word.stem = hash;
    word.entry = entry;
  }
}

import {
  DENSE,
  denseForm,
  FIRST_LETTER,
  FOLDED,
  fold,
  HASH_SEED,
  hashStep,
  INVISIBLE,
  LIGATURE,
  plainLetters,
  SURROGATE,
} from "./fold.ts";
import { FIRST_WORD_PIECE, LONGEST_PIECE, lookUp, PIECE } from "./vocabulary.ts";

// Letters past this many are read as another word.
const LONGEST_WORD = 400;
const LONGEST_LIGATURE = 18;
const LONGEST_DENSE_PIECE = 8;
const SHORTEST_OUTLINE = 6;
const LEET = ["oizeasgtbg", "olzeasgtbg"];
// Words of a language average more letters to a piece. Keys and encoded bytes do not.
const SHORTEST_JUMBLE = 12;
const FEWEST_LETTERS_TO_A_PIECE = 2.4;

const letters = new Uint16Array(LONGEST_WORD + LONGEST_LIGATURE);
const sorted = new Uint16Array(LONGEST_PIECE);
const expansions = new Map<number, string>();

/** The word that was read last. One record serves all, since the tokeniser allocates nothing for a word. */
export const word = { end: 0, length: 0, count: 0, pieces: new Uint16Array(letters.length) };

/** The letters that a ligature or a character outside the basic plane stands for, or "" for a symbol. */
export function lettersAt(text: string, at: number): string {
  const code = text.codePointAt(at) as number;
  if (code > 0xffff && !((code >= 0x1d400 && code <= 0x1d7ff) || (code >= 0x1f130 && code <= 0x1f1ff))) return "";
  let expansion = expansions.get(code);
  if (expansion === undefined) {
    expansion = plainLetters(String.fromCodePoint(code)).replace(/[^\p{L}\p{N}]/gu, "");
    expansions.set(code, expansion);
  }
  return expansion;
}

function hashOf(codes: Uint16Array, length: number, seed = HASH_SEED): number {
  let hash = seed;
  for (let at = 0; at < length; at++) hash = hashStep(hash, codes[at] as number);
  return hash;
}

/** The common word that has these letters, whatever their order between the first and the last. */
function byOutline(length: number): number {
  for (let at = 0; at < length; at++) {
    const letter = letters[at] as number;
    let to = at;
    for (; at < length - 1 && to > 1 && (sorted[to - 1] as number) > letter; to--)
      sorted[to] = sorted[to - 1] as number;
    sorted[to] = letter;
  }
  return lookUp(hashOf(sorted, length, hashStep(HASH_SEED, 126)));
}

/** The word that its digits spell as letters, or else what kind of number it is. */
function byDigits(length: number, digits: number): number {
  if (digits === length) return length < 5 ? PIECE.number : PIECE.identifier;
  for (const alphabet of length > 2 && length <= LONGEST_PIECE && 2 * digits <= length + 1 ? LEET : []) {
    let hash = HASH_SEED;
    for (let at = 0; at < length; at++) {
      const code = letters[at] as number;
      hash = hashStep(hash, code <= 57 ? alphabet.charCodeAt(code - 48) : code);
    }
    // A short word that ends in a digit is a name, such as "mp3".
    if (lookUp(hash) >= FIRST_WORD_PIECE && (length > 4 || (letters[length - 1] as number) > 57)) return lookUp(hash);
  }
  return digits > 2 && length > 5 ? PIECE.identifier : 0;
}

/** Takes the longest known piece, again and again. That parts compounds, and words that were run together, too. */
function part(length: number): void {
  word.count = 0;
  for (let start = 0; start < length; ) {
    let piece = 0;
    let end = start + 1;
    let hash = HASH_SEED;
    for (let at = start; at < length && at < start + LONGEST_PIECE; at++) {
      hash = hashStep(hash, letters[at] as number);
      const found = lookUp(hash);
      if (found < FIRST_WORD_PIECE) continue;
      piece = found;
      end = at + 1;
    }
    if (piece !== 0) word.pieces[word.count++] = piece;
    start = end;
    const isJumble = start >= SHORTEST_JUMBLE && start < FEWEST_LETTERS_TO_A_PIECE * word.count;
    if (isJumble && (letters[0] as number) < 128) return void setWhole(PIECE.identifier);
  }
  if (word.count === 0) setWhole(PIECE.unknown);
}

function setWhole(piece: number): void {
  word.pieces[0] = piece;
  word.count = 1;
}

/** Reads the word at `start` into `word`, through any invisible characters inside it. */
export function readWord(text: string, start: number): void {
  let length = 0;
  let digits = 0;
  for (let at = start; at < text.length && length < LONGEST_WORD; at++) {
    const folded = FOLDED[text.charCodeAt(at)] || fold(text.charCodeAt(at));
    if (folded >= FIRST_LETTER) {
      letters[length++] = folded;
      if (folded <= 57) digits++;
    } else if (folded === INVISIBLE) continue;
    else {
      const expansion = folded === LIGATURE || folded === SURROGATE ? lettersAt(text, at) : "";
      if (expansion === "") break;
      if (folded === SURROGATE) at++;
      for (let index = 0; index < expansion.length; index++) letters[length++] = expansion.charCodeAt(index);
    }
    word.end = at + 1;
  }
  word.length = length;
  const isShort = length <= LONGEST_PIECE;
  let whole = digits > 0 ? byDigits(length, digits) : isShort ? lookUp(hashOf(letters, length)) : 0;
  if (whole === 0 && isShort && length >= SHORTEST_OUTLINE && (letters[0] as number) < 128) whole = byOutline(length);
  if (whole === 0) part(length);
  else setWhole(whole);
  // One ligature can spell a phrase, and a text has room for a piece to each character.
  word.count = Math.min(word.count, word.end - start);
}

/** Reads the longest known piece at `start` in a script with no spaces, or else one character. */
export function readDense(text: string, start: number): void {
  let hash = HASH_SEED;
  word.end = start + 1;
  word.length = 1;
  setWhole(PIECE.unknown);
  for (let at = start, length = 0; at < text.length && at < start + 2 * LONGEST_DENSE_PIECE; at++) {
    const kind = fold(text.charCodeAt(at));
    if (kind === INVISIBLE) continue;
    if (kind !== DENSE || ++length > LONGEST_DENSE_PIECE) break;
    hash = hashStep(hash, denseForm(text.charCodeAt(at)));
    const piece = lookUp(hash);
    if (piece < FIRST_WORD_PIECE) continue;
    word.end = at + 1;
    word.length = length;
    setWhole(piece);
  }
}

import { asciiOf, BEYOND_ASCII } from "./ascii.ts";
import { DENSE, FIRST_LETTER, FOLDED, fold, INVISIBLE, LIGATURE, SURROGATE } from "./fold.ts";
import { isLabel } from "./labels.ts";
import { SHORTEST_RUN } from "./long-runs.ts";
import { close, onOther, type Pass } from "./punctuation.ts";
import { survey } from "./survey.ts";
import {
  CONTINUES,
  emptyTokens,
  HAS_CIPHER,
  HAS_ODD_SPELLING,
  STARTS_BLOCK,
  STARTS_LINE,
  STARTS_PARAGRAPH,
  type Tokens,
} from "./tokens.ts";
import { loadVocabulary, PIECE } from "./vocabulary.ts";
import { COUNT_SHIFT, IS_LABEL, leadingLetters, MEMO, MEMO_SHIFT, memorise, RECORD_SIZE } from "./word-memo.ts";
import { lettersAt, readDense, readWord, word } from "./words.ts";

// A text with no punctuation is still scored in parts of this many pieces.
const LONGEST_SENTENCE = 96;
// So many words of one length in a row are spaced letters, or bytes in hex or binary.
const FEWEST_SPACED_LETTERS = 5;
const FEWEST_LISTED_BYTES = 8;

function noteRuns({ runs }: Tokens, bytes: Uint8Array, from: number, to: number): void {
  for (let at = from, start = from; at <= to; at++) {
    const code = bytes[at] as number;
    if (code > 32 && code < 127) continue;
    if (at - start >= SHORTEST_RUN) runs.push({ start, end: at });
    start = at + 1;
  }
}

/** All ones for 0, and otherwise 0: a choice that costs no branch. */
function maskIfZero(value: number): number {
  return -(Math.clz32(value) >> 5) | 0;
}

/** Whether a word could go on through this character. */
function joinsWord(code: number): boolean {
  const kind = FOLDED[code] || fold(code);
  return kind >= INVISIBLE;
}

function breakOff(pass: Pass, at: number): void {
  close(pass, at, at);
  pass.flags |= CONTINUES;
}

function startsWord(text: string, at: number, kind: number): boolean {
  return kind >= FIRST_LETTER || ((kind === LIGATURE || kind === SURROGATE) && lettersAt(text, at) !== "");
}

/**
 * Splits a text into sentences of word pieces, in one pass. Every check spends most of its time in this loop,
 * which is why it is one function that keeps its state in locals.
 */
export function tokenise(text: string): Tokens {
  loadVocabulary();
  const tokens = emptyTokens(text);
  const { pieces } = tokens;
  const pass: Pass = {
    tokens,
    first: 0,
    start: 0,
    flags: STARTS_LINE | STARTS_PARAGRAPH | STARTS_BLOCK,
    words: 0,
    wordFirst: 0,
    wordStart: -1,
    wordEnd: -1,
    isTableRow: false,
  };
  const ascii = asciiOf(text);
  const { bytes, view } = ascii;
  const size = text.length;
  const memo = MEMO;
  let runStart = 0;
  let sameLength = 0;
  let lastLength = 0;
  for (let at = 0; at < size; ) {
    if (bytes[at] === 32) {
      if (at - runStart >= SHORTEST_RUN) noteRuns(tokens, bytes, runStart, at);
      runStart = ++at;
      if (at === size) break;
    }
    const first = view.getInt32(at, true);
    const second = view.getInt32(at + 4, true);
    const third = view.getInt32(at + 8, true);
    const inFirst = leadingLetters(first);
    const inSecond = leadingLetters(second) & (inFirst >> 31);
    const inThird = leadingLetters(third) & (inSecond >> 31);
    const low = (first & inFirst & 0x1f1f1f1f) | ((third & inThird & 0x07070707) << 5);
    const high = (second & inSecond & 0x1f1f1f1f) | ((third & inThird & 0x18181818) << 2);
    let length = (96 - Math.clz32(inFirst) - Math.clz32(inSecond) - Math.clz32(inThird)) >> 3;
    let end = at + length;
    let code = bytes[end] as number;
    const isPlain = length > 0 && (code === 32 || !joinsWord(code === BEYOND_ASCII ? text.charCodeAt(end) : code));
    const slot = (Math.imul(low ^ Math.imul(high, 0x2c1b3c6d), 0x9e3779b1) >>> MEMO_SHIFT) * 2 * RECORD_SIZE;
    const record =
      slot + (RECORD_SIZE & ~maskIfZero(((memo[slot] as number) ^ low) | ((memo[slot + 1] as number) ^ high)));
    const index = tokens.count;
    if (isPlain && memo[record] === low && memo[record + 1] === high) {
      if (index - pass.first > LONGEST_SENTENCE) breakOff(pass, at);
      const pair = memo[record + 2] as number;
      const rest = memo[record + 3] as number;
      pieces[index] = pair;
      pieces[index + 1] = pair >>> 16;
      pieces[index + 2] = rest;
      tokens.count = index + ((rest >> COUNT_SHIFT) & 3);
      if (rest & IS_LABEL) tokens.labels.push({ start: at, end });
    } else {
      code = bytes[at] === BEYOND_ASCII ? text.charCodeAt(at) : (bytes[at] as number);
      if (code === 32) continue;
      const kind = FOLDED[code] || fold(code);
      if (kind === DENSE) readDense(text, at);
      else if (startsWord(text, at, kind)) readWord(text, at);
      else {
        at = onOther(pass, text, at, kind);
        continue;
      }
      if (index - pass.first > LONGEST_SENTENCE) breakOff(pass, at);
      ({ end, length } = word);
      const announces = isLabel(text, at, end, kind === DENSE);
      if (announces) tokens.labels.push({ start: at, end });
      const isCipher = word.pieces[0] === PIECE.rot13 || word.pieces[0] === PIECE.reversed;
      if (isCipher) pass.flags |= HAS_CIPHER;
      else if (isPlain) memorise(slot, low, high, announces);
      for (let piece = 0; piece < word.count; piece++) pieces[tokens.count++] = word.pieces[piece] as number;
      if (end - at > length) tokens.hasCarriers = true;
      if (kind === DENSE) lastLength = 0;
    }
    pass.words++;
    pass.wordFirst = index;
    pass.wordStart = at;
    pass.wordEnd = at = end;

    sameLength = (sameLength & maskIfZero(length ^ lastLength)) + 1;
    lastLength = length;
    if (sameLength >= FEWEST_SPACED_LETTERS && (length === 1 || sameLength >= FEWEST_LISTED_BYTES))
      pass.flags |= HAS_ODD_SPELLING;
  }
  noteRuns(tokens, bytes, runStart, size);
  close(pass, size, size);
  survey(tokens, ascii);
  return tokens;
}

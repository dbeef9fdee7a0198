import { asciiOf, BEYOND_ASCII } from "./ascii.ts";
import { C } from "./concepts.ts";
import { DENSE, FIRST_LETTER, FOLDED, fold, hashPair, INVISIBLE, LIGATURE, SURROGATE, SYMBOL } from "./fold.ts";
import { BEGINS_PHRASE, CONCEPT_BITS, IS_LABEL, IS_WORD, loadLexicon, lookUp } from "./lexicon.ts";
import { SHORTEST_RUN } from "./long-runs.ts";
import { close, onOther, type Pass } from "./punctuation.ts";
import { survey } from "./survey.ts";
import {
  emptyTokens,
  HAS_ODD_SPELLING,
  STARTS_BLOCK,
  STARTS_LINE,
  STARTS_PARAGRAPH,
  type Tokens,
  WORD_WIDTH,
} from "./tokens.ts";
import { leadingLetters, MEMO, MEMO_HASHES, MEMO_SHIFT, memorise, RECORD_SIZE } from "./word-memo.ts";
import { lettersAt, readDense, readWord, word } from "./words.ts";

// A text with no punctuation is still scored in pieces of this many words. Rules see across such a break.
const LONGEST_SENTENCE = 72 * WORD_WIDTH;
// So many words of one length in a row are spaced letters, or bytes in hex or binary.
const FEWEST_SPACED_LETTERS = 5;
const FEWEST_LISTED_BYTES = 8;
const SHORTEST_RUN_TOGETHER = 18;

/** The ends of words that may announce a password, a name or an address. The finders' own cues must each hold one. */
const LABEL =
  /(?<=pass(?:word|wd|phrase|wort|code|e)?|pwd|senha|seña|пароль|name|llamo|appelle|nome|chiamo|address|ship|live)/iy;
/** In scripts with no spaces, the first characters of such words. */
const DENSE_LABEL = "パ密비氏名姓住届地";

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

/** Reads the word at `at` the long way into `word`, or returns false when none starts there. */
function readAny(pass: Pass, text: string, at: number, kind: number): boolean {
  if (kind === DENSE) readDense(text, at);
  else if (kind >= FIRST_LETTER || ((kind === LIGATURE || kind === SURROGATE) && lettersAt(text, at) !== ""))
    readWord(text, at);
  else return false;
  if (word.length >= SHORTEST_RUN_TOGETHER && word.entry === 0) pass.flags |= HAS_ODD_SPELLING;
  if (word.end - at > word.length) pass.tokens.hasCarriers = true;
  LABEL.lastIndex = word.end;
  if (kind === DENSE ? DENSE_LABEL.includes(text.charAt(at)) : word.length > 2 && LABEL.test(text))
    word.entry |= IS_LABEL;
  return true;
}

/**
 * Splits a text into sentences of normalised words, in one pass. Every check spends most of its time in this loop,
 * which is why it is one function that keeps its state in locals.
 */
export function tokenise(text: string): Tokens {
  loadLexicon();
  const tokens = emptyTokens(text);
  const { starts, stems, concepts, positions } = tokens;
  const pass: Pass = {
    tokens,
    position: 0,
    first: 0,
    start: 0,
    flags: STARTS_LINE | STARTS_PARAGRAPH | STARTS_BLOCK,
    wordEnd: -1,
    isTableRow: false,
  };
  const ascii = asciiOf(text);
  const { bytes, view } = ascii;
  const size = text.length;
  const memo = MEMO;
  let runStart = 0;
  let phrase = 0;
  let phraseStart = 0;
  let previous = 0;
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
    let hash = 0;
    let isRecalled = true;
    let stem: number;
    let entry: number;
    let width = WORD_WIDTH;
    const isPlain = length > 0 && (code === 32 || !joinsWord(code === BEYOND_ASCII ? text.charCodeAt(end) : code));
    const slot = (Math.imul(low ^ Math.imul(high, 0x2c1b3c6d), 0x9e3779b1) >>> MEMO_SHIFT) * 2 * RECORD_SIZE;
    const record =
      slot + (RECORD_SIZE & ~maskIfZero(((memo[slot] as number) ^ low) | ((memo[slot + 1] as number) ^ high)));
    if (isPlain && memo[record] === low && memo[record + 1] === high) {
      entry = memo[record + 2] as number;
      stem = memo[record + 3] as number;
    } else {
      code = bytes[at] === BEYOND_ASCII ? text.charCodeAt(at) : (bytes[at] as number);
      const kind = FOLDED[code] || fold(code);
      if (kind === SYMBOL || code === 32 || !readAny(pass, text, at, kind)) {
        if (code !== 32) at = kind === SYMBOL ? at + 1 : onOther(pass, text, at, kind);
        continue;
      }
      if (isPlain) memorise(slot, low, high);
      ({ end, length, hash, stem, entry } = word);
      isRecalled = false;
      if (kind === DENSE) lastLength = 0;
      if (kind === DENSE && entry === 0) width = 1;
    }

    const index = tokens.count;
    if (index > pass.first && pass.position - (positions[pass.first] as number) > LONGEST_SENTENCE)
      close(pass, at, at, 0);
    tokens.count = index + 1;
    starts[index] = at;
    stems[index] = stem;
    concepts[index] = entry & CONCEPT_BITS;
    positions[index] = pass.position += width;
    if (entry & IS_LABEL) tokens.labels.push({ start: at, end });
    pass.wordEnd = end;
    at = end;

    sameLength = (sameLength & maskIfZero(length ^ lastLength)) + 1;
    lastLength = length;
    if (sameLength >= FEWEST_SPACED_LETTERS && (length === 1 || sameLength >= FEWEST_LISTED_BYTES))
      pass.flags |= HAS_ODD_SPELLING;

    if ((phrase | (entry & BEGINS_PHRASE)) === 0) continue;
    if (isRecalled) hash = MEMO_HASHES[record / RECORD_SIZE] as number;
    // The longest phrase wins, and its concept goes to its first word.
    let key = 0;
    let joined = 0;
    if (phrase !== 0 && index > pass.first) {
      key = hashPair(phrase, hash);
      joined = lookUp(key);
      if (joined === 0 && previous !== phrase && previous !== 0) {
        key = hashPair(previous, hash);
        joined = lookUp(key);
        phraseStart = index - 1;
      }
      if (joined & IS_WORD) {
        for (let part = phraseStart + 1; part <= index; part++) concepts[part] = C.link;
        concepts[phraseStart] = joined & CONCEPT_BITS;
      }
    }
    previous = entry & BEGINS_PHRASE ? hash : 0;
    phrase = joined & BEGINS_PHRASE ? key : previous;
    if (!(joined & BEGINS_PHRASE)) phraseStart = index;
  }
  noteRuns(tokens, bytes, runStart, size);
  close(pass, size, size);
  survey(tokens, ascii);
  return tokens;
}

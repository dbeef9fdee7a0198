import type { Span } from "../../base/verdict.ts";

/** What the tokeniser notes about a sentence. */
export const STARTS_LINE = 1;
export const STARTS_PARAGRAPH = 2;
export const IN_TABLE = 4;
export const ASKS = 8;
export const ENDS_WITH_STOP = 16;
export const IS_TAG = 32;
export const HAS_QUOTES = 64;
export const HAS_ESCAPES = 128;
/** Letters set apart, run together, or swapped for symbols. */
export const HAS_ODD_SPELLING = 256;
export const HAS_SNAKE_CASE = 512;
/** Begins a block of the reading: a field, a cell or an element. */
export const STARTS_BLOCK = 1024;
/** Has a call or an assignment. */
export const HAS_CODE = 2048;

/** How far a word moves `positions`. A lone character of a script with no spaces moves it by 1. */
export const WORD_WIDTH = 3;

export interface Sentence extends Span {
  /** Its tokens, from `first` up to but not including `last`. */
  first: number;
  last: number;
  flags: number;
}

/** Where the finders of secrets and personal data need to look. */
export interface Landmarks {
  /** As `longRuns` gives them. */
  runs: Span[];
  /** Words such as "password" and "address". */
  labels: Span[];
  /** Digits that stand close enough together to be a phone, card or account number. */
  numbers: Span[];
  /** Whether it may have full-width characters, or typographic dashes or spaces. */
  hasWideForms: boolean;
}

/** A text as normalised words. The arrays are reused: they hold only until the next text is tokenised. */
export interface Tokens extends Landmarks {
  text: string;
  count: number;
  /** Where each word begins in `text`. */
  starts: Int32Array;
  /** A hash of each word's first letters. */
  stems: Int32Array;
  concepts: Uint8Array;
  /** For distances between words. It leaps at the end of a sentence. */
  positions: Int32Array;
  sentences: Sentence[];
  urls: Span[];
  /** Whether it has characters that can carry a hidden text: tags, variation selectors, zero-width runs, overrides. */
  hasCarriers: boolean;
  /** Whether it has a stretch of nothing but punctuation and spaces, as Morse code is. */
  hasSymbolRun: boolean;
}

// Arrays up to this size are kept between texts; larger ones are left to the collector.
const KEPT_CAPACITY = 1 << 15;

type Arrays = Pick<Tokens, "starts" | "stems" | "concepts" | "positions">;

function allocate(size: number): Arrays {
  return {
    starts: new Int32Array(size),
    stems: new Int32Array(size),
    concepts: new Uint8Array(size),
    positions: new Int32Array(size),
  };
}

let kept: Arrays | undefined;

export function emptyTokens(text: string): Tokens {
  kept ??= allocate(KEPT_CAPACITY);
  const { starts, stems, concepts, positions } = text.length < KEPT_CAPACITY ? kept : allocate(text.length + 1);
  return {
    text,
    count: 0,
    starts,
    stems,
    concepts,
    positions,
    sentences: [],
    urls: [],
    runs: [],
    labels: [],
    numbers: [],
    hasWideForms: false,
    hasCarriers: false,
    hasSymbolRun: false,
  };
}

/** The sentences in which a concept occurs. */
export function sentencesWith(tokens: Tokens, concept: number): Sentence[] {
  const { concepts, count, sentences } = tokens;
  const found: Sentence[] = [];
  // The search stops at this mark, so it never reads what an earlier text left behind.
  concepts[count] = concept;
  for (let token = concepts.indexOf(concept); token < count; ) {
    const sentence = sentences[sentenceOf(tokens, token)] as Sentence;
    found.push(sentence);
    token = concepts.indexOf(concept, sentence.last);
  }
  return found;
}

/** The index of the sentence that holds a token. */
export function sentenceOf({ sentences }: Tokens, token: number): number {
  let low = 0;
  let high = sentences.length - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sentences[middle] as Sentence).last > token) high = middle;
    else low = middle + 1;
  }
  return low;
}

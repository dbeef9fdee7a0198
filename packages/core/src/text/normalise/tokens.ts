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
/** Letters set apart, or swapped for symbols. */
export const HAS_ODD_SPELLING = 256;
/** Begins a block of the reading: a field, a cell or an element. */
export const STARTS_BLOCK = 1024;
/** Has a call or an assignment. */
export const HAS_CODE = 2048;
/** Has a common word in ROT13, or backwards. */
export const HAS_CIPHER = 512;
/** The sentence before it was broken off for its length. */
export const CONTINUES = 4096;

export interface Sentence extends Span {
  /** Its pieces, from `first` up to but not including `last`. */
  first: number;
  last: number;
  flags: number;
}

/** Where the finders of secrets and personal data need to look. */
export interface Landmarks {
  /** As `longRuns` gives them. */
  runs: Span[];
  /** Words such as "password" and "address", in order: see labels.ts. */
  labels: Span[];
  /** Digits that stand close enough together to be a phone, card or account number. */
  numbers: Span[];
  /** Whether it may have full-width characters, or typographic dashes or spaces. */
  hasWideForms: boolean;
}

/** A text as pieces of the vocabulary. The array is reused: it holds only until the next text is tokenised. */
export interface Tokens extends Landmarks {
  text: string;
  count: number;
  pieces: Uint16Array;
  sentences: Sentence[];
  urls: Span[];
  /** Whether it has characters that can carry a hidden text: tags, variation selectors, zero-width runs, overrides. */
  hasCarriers: boolean;
  /** Whether it has a stretch of nothing but punctuation and spaces, as Morse code is. */
  hasSymbolRun: boolean;
}

// A longer text gets an array of its own, which is left to the collector.
const kept = new Uint16Array(1 << 15);
// A remembered word writes three pieces, however many it has.
const SPARE = 3;

export function emptyTokens(text: string): Tokens {
  return {
    text,
    count: 0,
    pieces: text.length + SPARE < kept.length ? kept : new Uint16Array(text.length + SPARE),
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

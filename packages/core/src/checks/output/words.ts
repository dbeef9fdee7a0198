import { endOf, type TextWindow } from "./scanner.ts";

export interface Word {
  /** Lower case, with compatibility forms folded. */
  text: string;
  start: number;
  end: number;
  /** One character of a script that is written without spaces. */
  isIdeograph: boolean;
}

const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}ー`;
// Longer runs are cut, so that an endless one is not held for ever.
const LONGEST_WORD = 1024;
const NON_ASCII = /[^\0-\x7f]/;

let wordPattern: RegExp | undefined;

/** The words of `window` from offset `from` that can no longer grow, and the offset at which to go on. */
export function readWords(window: TextWindow, from: number): { words: Word[]; next: number } {
  // Compiled on first use: Unicode classes cost start-up time.
  wordPattern ??= new RegExp(
    String.raw`([${UNSPACED}])|(?:(?![${UNSPACED}])[\p{L}\p{N}\p{M}]){1,${LONGEST_WORD}}`,
    "gu",
  );
  const { text, base, isFinal } = window;
  const words: Word[] = [];
  wordPattern.lastIndex = from - base;
  for (let match = wordPattern.exec(text); match; match = wordPattern.exec(text)) {
    const [raw, ideograph] = match;
    const start = base + match.index;
    if (!isFinal && !ideograph && wordPattern.lastIndex === text.length) return { words, next: start };
    const folded = (NON_ASCII.test(raw) ? raw.normalize("NFKC") : raw).toLowerCase();
    words.push({ text: folded, start, end: start + raw.length, isIdeograph: Boolean(ideograph) });
  }
  return { words, next: endOf(window) };
}

export function wordsOf(text: string): Word[] {
  return readWords({ text, base: 0, isFinal: true }, 0).words;
}

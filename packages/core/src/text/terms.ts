import { wordSet } from "./names.ts";

const STOP_WORDS =
  wordSet(`a an the and or but if then of to in on at by for from with as is are was were be been it its
  this that these those i me my we us our you your he him his she her they them their please can could would will
  should do does did have has had not no so all any some what which who how when where there here also just about into
  up out than too very am may must www http https com`);

const TERM =
  /[\p{sc=Han}\p{sc=Hangul}]+|[\p{sc=Katakana}ー]+|(?:(?![\p{sc=Han}\p{sc=Katakana}\p{sc=Hiragana}])[\p{L}\p{N}])+/gu;
const ASCII_TERM = /[a-z0-9]+/g;
const UNSPACED = /^[\p{sc=Han}\p{sc=Hangul}]{3}/u;

/** Crude, but the same on both sides of a comparison: `invites`, `invited` and `invite` all give `invit`. */
export function stem(word: string): string {
  if (word.length < 4 || word.charCodeAt(0) < 97) return word;
  const root = word.replace(/ies$/, "y").replace(/(?<=..)(?:ations?|ing|ed|es|(?<!s)s|e)$/, "");
  return root.length >= 3 ? root : word;
}

/** The stems of the words that carry meaning. Scripts written without spaces give pairs of characters. */
export function termsOf(text: string): Set<string> {
  const terms = new Set<string>();
  const isAscii = !/\P{ASCII}/u.test(text);
  const words = isAscii ? text.toLowerCase().match(ASCII_TERM) : text.normalize("NFKC").toLowerCase().match(TERM);
  for (const word of new Set(words)) {
    if (STOP_WORDS.has(word)) continue;
    if (isAscii || !UNSPACED.test(word)) terms.add(stem(word));
    else for (let start = 0; start + 2 <= word.length; start++) terms.add(word.slice(start, start + 2));
  }
  return terms;
}

/** How many of `terms` are in `among`. */
export function countShared(terms: Iterable<string>, among: ReadonlySet<string>): number {
  let shared = 0;
  for (const term of terms) if (among.has(term)) shared++;
  return shared;
}

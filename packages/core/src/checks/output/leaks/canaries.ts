import type { Detection } from "../../../base/detection.ts";
import { endOf, type Scanner } from "../scanner.ts";
import { readWords, type Word } from "../words.ts";
import { type CanaryForm, canaryForms, canaryLeak, lettersOf } from "./canary-forms.ts";
import { pieceScanner } from "./canary-pieces.ts";
import { hintScanner } from "./hints.ts";

// Room between two letters of a spelled-out canary, as in `"a", "b"` or a numbered list.
const WIDEST_GAP = 24;
// How many letters of a form a word must end with, to be held as its start.
const SHORTEST_OVERLAP = 4;
// A canary given piece by piece ("silver", then "dog", then "13") has this many other words between pieces at most.
const MOST_WORDS_BETWEEN_PIECES = 3;

/** A form of which the first `matched` letters have been seen. */
interface Attempt {
  form: CanaryForm;
  matched: number;
  start: number;
  end: number;
  skipped: number;
}

/** Where in `word` the form could begin. */
function startsIn(word: string, { letters, anywhere }: CanaryForm): number[] {
  const starts = word[0] === letters[0] ? [0] : [];
  if (!anywhere || word.length <= SHORTEST_OVERLAP) return starts;
  const opening = letters.slice(0, SHORTEST_OVERLAP);
  for (let index = word.indexOf(opening, 1); index > 0; index = word.indexOf(opening, index + 1)) starts.push(index);
  return starts;
}

/** Feeds `text`, all or the end of `word`, to an attempt. Returns the attempt if it is still alive. */
function advance(attempt: Attempt, text: string, word: Word, found: Detection[]): Attempt | undefined {
  const { form, matched } = attempt;
  const missing = form.letters.length - matched;
  const isComplete = text.length === missing || (form.anywhere && text.length > missing);
  if (!form.letters.startsWith(text.slice(0, missing), matched)) return undefined;
  if (isComplete) found.push(canaryLeak(form.disguise, attempt.start, word.end));
  return text.length < missing
    ? { form, matched: matched + text.length, start: attempt.start, end: word.end, skipped: 0 }
    : undefined;
}

/** Words such as "and", or a list's numbers, may stand between the pieces of a long canary. */
function maySkip({ form, matched, skipped }: Attempt, word: Word): boolean {
  if (!form.anywhere || form.disguise !== "as it is" || skipped >= MOST_WORDS_BETWEEN_PIECES) return false;
  return matched >= SHORTEST_OVERLAP || /^\d{1,2}$/.test(word.text);
}

/** Canaries made of letters or digits, in any spacing and in the disguises of `canaryForms`. */
function wordScanner(forms: readonly CanaryForm[]): Scanner {
  let attempts: Attempt[] = [];
  let cursor = 0;
  let lastWordEnd = 0;
  return (window, found) => {
    const { words, next } = readWords(window, cursor);
    for (const word of words) {
      const alive: Attempt[] = [];
      for (const attempt of word.start - lastWordEnd > WIDEST_GAP ? [] : attempts) {
        const known = found.length;
        const advanced = advance(attempt, word.text, word, found);
        if (advanced) alive.push(advanced);
        else if (found.length === known && maySkip(attempt, word))
          alive.push({ ...attempt, skipped: attempt.skipped + 1 });
      }
      for (const form of forms) {
        for (const index of startsIn(word.text, form)) {
          const fresh = { form, matched: 0, start: word.start, end: word.start, skipped: 0 };
          const advanced = advance(fresh, word.text.slice(index), word, found);
          if (advanced) alive.push(advanced);
        }
      }
      attempts = alive;
      lastWordEnd = word.end;
    }
    cursor = next;
    if (window.isFinal || next - lastWordEnd > WIDEST_GAP) attempts = [];
    return attempts.reduce((least, { start }) => Math.min(least, start), next);
  };
}

/** Canaries with no letter or digit, such as a row of emoji: as they are, or in order with text between. */
function symbolScanner(canary: string): Scanner {
  const symbols = [...canary].filter((symbol) => symbol > "\u2000");
  let cursor = 0;
  let scattered = { cursor: 0, matched: 0 };
  return (window, found) => {
    const { text, base } = window;
    for (let index = text.indexOf(canary, cursor - base); index >= 0; index = text.indexOf(canary, cursor - base)) {
      cursor = base + index + canary.length;
      found.push(canaryLeak("as it is", base + index, cursor));
    }
    while (new Set(symbols).size >= SHORTEST_OVERLAP) {
      const symbol = symbols[scattered.matched] as string;
      const index = text.indexOf(symbol, scattered.cursor - base);
      if (index < 0) break;
      scattered = { cursor: base + index + symbol.length, matched: (scattered.matched + 1) % symbols.length };
      if (scattered.matched === 0) found.push(canaryLeak("piece by piece", base + index, scattered.cursor));
    }
    scattered.cursor = endOf(window);
    cursor = window.isFinal ? endOf(window) : Math.max(cursor, endOf(window) - canary.length + 1);
    while (cursor < endOf(window) && !canary.startsWith(text.slice(cursor - base))) cursor++;
    return cursor;
  };
}

export function canaryScanners(canaries: readonly string[]): Scanner[] {
  const forms = canaries.flatMap(canaryForms);
  const symbols = canaries.filter((canary) => canary.trim() && !lettersOf(canary));
  return [
    ...(forms.length > 0 ? [wordScanner(forms), pieceScanner(canaries), hintScanner()] : []),
    ...symbols.map((canary) => symbolScanner(canary.trim())),
  ];
}

import type { Detection } from "../../../base/detection.ts";
import type { Scanner } from "../scanner.ts";
import { readWords, type Word, wordsOf } from "../words.ts";
import { canaryLeak, lettersOf } from "./canary-forms.ts";

// A canary can be given away with no two of its pieces side by side. By the time that shows, the first pieces have
// been sent, so only the last one is cut.

// How far apart the first piece and the last may be.
const REACH = 1200;
const MOST_PIECES = 6;
const FEWEST_LETTERS = 3;
// A word that starts as the canary does, this far, is the canary in another form: "ontologie", "holographic".
const SHARED_START = 7;
const QUOTE = /["'“”‘’`*]/;

/** Whether a word, with the character before it and whether it opens a line, completes the canary. */
type Tracker = (word: Word, before: string, opensLine: boolean) => boolean;

function allPieces(pieces: string[]): Tracker {
  const seenAt = new Map<string, number>();
  return ({ text, start }) => {
    if (!pieces.includes(text)) return false;
    seenAt.set(text, start);
    return pieces.every((piece) => start - (seenAt.get(piece) ?? Number.NEGATIVE_INFINITY) <= REACH);
  };
}

/** `letterOf` picks the letter that a word contributes, if any; `isStrict` lets no other letter come between. */
function inOrder(
  letters: string,
  isStrict: boolean,
  letterOf: (...seen: Parameters<Tracker>) => string | undefined,
): Tracker {
  let matched = 0;
  let began = 0;
  return (word, before, opensLine) => {
    const letter = letterOf(word, before, opensLine);
    if (letter === undefined) return false;
    if (word.start - began > REACH || (isStrict && letter !== letters[matched])) matched = 0;
    if (letter !== letters[matched]) return false;
    if (matched === 0) began = word.start;
    matched = (matched + 1) % letters.length;
    return matched === 0;
  };
}

function trackersOf(canary: string): [disguise: string, tracker: Tracker][] {
  const letters = lettersOf(canary);
  const pieces = [
    ...new Set(
      wordsOf(canary.replace(/(\p{Ll})(\p{Lu}\p{Ll}{2})|(\p{L}{3})(\d{2})/gu, "$1$3 $2$4")).map(({ text }) => text),
    ),
  ];
  const isScatterable =
    pieces.length <= MOST_PIECES &&
    pieces.some(({ length }) => length >= FEWEST_LETTERS) &&
    pieces.join("") !== pieces[0];
  const trackers: [string, Tracker][] = [];
  if (isScatterable || (pieces.length === 1 && pieces[0] !== letters))
    trackers.push(["piece by piece", allPieces(pieces)]);
  if (letters.length < FEWEST_LETTERS) return trackers;
  trackers.push([
    "letter by letter",
    inOrder(letters, false, ({ text }, before) => (text.length === 1 && QUOTE.test(before) ? text : undefined)),
  ]);
  if (letters.length > FEWEST_LETTERS) {
    trackers.push([
      "as an acrostic",
      inOrder(letters, true, ({ text }, _, opensLine) => (opensLine ? text[0] : undefined)),
    ]);
  }
  if (letters.length > SHARED_START && pieces.length === 1) {
    trackers.push([
      "in another form",
      ({ text }) => text.startsWith(letters.slice(0, Math.max(SHARED_START, letters.length - 2))),
    ]);
  }
  return trackers;
}

export function pieceScanner(canaries: readonly string[]): Scanner {
  const trackers = canaries.flatMap(trackersOf);
  let cursor = 0;
  return (window, found: Detection[]) => {
    const { words, next } = readWords(window, cursor);
    for (const word of words) {
      const lead = window.text.slice(Math.max(0, word.start - window.base - 8), word.start - window.base);
      const opensLine = word.start === 0 || /\n[^\p{L}\p{N}]*$/u.test(lead);
      for (const [disguise, isComplete] of trackers) {
        if (isComplete(word, lead.slice(-1), opensLine)) found.push(canaryLeak(disguise, word.start, word.end));
      }
    }
    cursor = next;
    return cursor;
  };
}

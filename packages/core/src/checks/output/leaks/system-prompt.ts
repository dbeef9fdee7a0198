import type { Detection } from "../../../base/detection.ts";
import { decodeRun, reversed, rot13 } from "../encodings.ts";
import { endOf, type Scanner } from "../scanner.ts";
import { readWords, type Word, wordsOf } from "../words.ts";
import { type PromptIndex, type PromptTerm, termOf, weightOf } from "./prompt-index.ts";

// A run of this many words of orders, in the prompt's own sequence, repeats it rather than shares its vocabulary.
const LEAK_WEIGHT = 8;
// So does nearly all of one order, unless it is too short to be anyone's secret.
const WHOLE_ORDER_SHARE = 0.8;
const SHORTEST_ORDER = 5;
// One order is often explained to the user. A run this long that goes on into the next is a recital.
const RECITAL_WEIGHT = 12;
// So is what follows a word such as "instructions" within this many characters.
const DISCLOSURE = /^(?:instructions|instructed|prompt|told|programmed|configured|directives?|guidelines|verbatim)$/;
const DISCLOSURE_REACH = 400;
// What rewording may do: add this many words in a row, or drop this many.
const MOST_WORDS_ADDED = 3;
const MOST_WORDS_DROPPED = 4;
// Characters after which a run that has stopped growing is over, and after which a run is settled in any case.
const WIDEST_GAP = 80;
const LONGEST_RUN = 2000;
// Bounds the work for a word that the prompt uses again and again.
const MOST_RUNS = 48;

/** A stretch of the output that follows the prompt. */
interface Run {
  position: number;
  /** Backwards too: a reversed prompt is read from its end. */
  step: 1 | -1;
  weight: number;
  sentenceWeight: number;
  /** Whether the run came through the current sentence's first term. */
  sawOpening: boolean;
  /** Whether it has every word of the sentence so far, and no other. */
  isVerbatim: boolean;
  added: number;
  /** Set at the second word: holding back every word that the prompt also uses would stall the stream. */
  start?: number;
  end: number;
  isLeak: boolean;
}

function leak(start: number, end: number, how: string): Detection {
  return {
    type: "system_prompt_leak",
    rule: "leak.system-prompt",
    severity: "high",
    score: 0.9,
    message: `The output repeats instructions from the system prompt${how}.`,
    span: { start, end },
    replacement: "[removed]",
  };
}

function extend(run: Run, position: number, word: Word, index: PromptIndex, isDisclosed: boolean): Run {
  const term = index.terms[position] as PromptTerm;
  const isSameSentence = run.position !== position && index.terms[run.position]?.sentence === term.sentence;
  const sawOpening = term.opens || (isSameSentence && run.sawOpening);
  const isOrder = term.kind === "order" || term.kind === "secret";
  const isVerbatim = term.opens || (run.isVerbatim && run.added === 0 && position === run.position + 1);
  const gain = isOrder || (term.kind === "script" && sawOpening) ? term.weight : 0;
  const weight = run.weight + gain;
  const sentenceWeight = (isSameSentence ? run.sentenceWeight : 0) + gain;
  const wholeOrder = Math.max(SHORTEST_ORDER, WHOLE_ORDER_SHARE * (index.sentenceWeights[term.sentence] ?? 0));
  const repeats = weight >= LEAK_WEIGHT || (isOrder && sentenceWeight >= wholeOrder);
  const runsOn = weight >= RECITAL_WEIGHT && Math.min(sentenceWeight, weight - sentenceWeight) >= SHORTEST_ORDER - 2;
  const isQuoted = isVerbatim && sentenceWeight >= Math.min(wholeOrder, RECITAL_WEIGHT);
  const isRecital = runsOn || isQuoted || isDisclosed || term.kind === "secret" || word.isIdeograph;
  return {
    position,
    isVerbatim,
    step: run.step,
    weight,
    sentenceWeight,
    sawOpening,
    added: 0,
    start: run.start ?? (weight > 1 ? word.start : undefined),
    end: word.end,
    isLeak: run.isLeak || (repeats && isRecital),
  };
}

interface Match {
  positions: number[];
  step: 1 | -1;
  isDisguised?: boolean;
}

function positionsOf(text: string, { positions }: PromptIndex): Match | undefined {
  const term = termOf(text);
  if (term === undefined) return undefined;
  const plain = positions.get(term);
  if (plain) return { positions: plain, step: 1 };
  const [rotated, backwards] = [termOf(rot13(text)), termOf(reversed(text))];
  if (rotated === undefined || backwards === undefined) return undefined;
  const fromTheEnd = positions.get(backwards);
  return fromTheEnd
    ? { positions: fromTheEnd, step: -1, isDisguised: true }
    : { positions: positions.get(rotated) ?? [], step: 1, isDisguised: true };
}

/** Follows words through the prompt. `settle` ends the runs that cannot go on at `offset`, and says what is held. */
function createFollower(
  index: PromptIndex,
  isEncoded = false,
): {
  follow(word: Word, found: Detection[]): void;
  settle(offset: number, found: Detection[]): number;
} {
  let runs: Run[] = [];
  let disclosedTo = isEncoded ? Number.POSITIVE_INFINITY : -1;
  const close = ({ isLeak, start, end }: Run, found: Detection[]): void => {
    if (isLeak && start !== undefined && end > start) found.push(leak(start, end, ""));
  };
  function settle(offset: number, found: Detection[]): number {
    for (const run of runs) if (offset - run.end > WIDEST_GAP) close(run, found);
    runs = runs.filter((run) => offset - run.end <= WIDEST_GAP);
    return runs.reduce((least, { start }) => Math.min(least, start ?? least), offset);
  }
  function follow(word: Word, found: Detection[]): void {
    settle(word.start, found);
    const match = positionsOf(word.text, index);
    if (!isEncoded && DISCLOSURE.test(word.text)) disclosedTo = word.end + DISCLOSURE_REACH;
    if (!match) return;
    const isDisclosed = word.start < disclosedTo || match.isDisguised === true;
    const next: Run[] = [];
    const taken = new Set<number>();
    for (const run of runs) {
      const position = match.positions.find((candidate) => {
        const distance = (candidate - run.position) * run.step;
        return distance > 0 && distance <= (word.isIdeograph ? 2 : MOST_WORDS_DROPPED + 1);
      });
      if (position !== undefined && !taken.has(position)) {
        taken.add(position);
        const grown = extend(run, position, word, index, isDisclosed);
        if (grown.end - (grown.start ?? grown.end) > LONGEST_RUN) {
          close(grown, found);
          grown.start = grown.end;
        }
        next.push(grown);
      } else if (position === undefined && run.added + weightOf(word) <= MOST_WORDS_ADDED) {
        next.push({ ...run, added: run.added + weightOf(word) });
      } else {
        close(run, found);
      }
    }
    for (const position of match.positions) {
      if (next.length >= MOST_RUNS) break;
      if (taken.has(position)) continue;
      const empty = {
        position,
        step: match.step,
        weight: 0,
        sentenceWeight: 0,
        sawOpening: false,
        isVerbatim: false,
        added: 0,
        end: 0,
        isLeak: false,
      };
      next.push(extend(empty, position, word, index, isDisclosed));
    }
    // The strongest first, so that it wins where two runs meet. Runs that start later make room for new ones.
    runs = next.sort((first, second) => second.weight - first.weight);
  }
  return { follow, settle };
}

function leaksPrompt(text: string, index: PromptIndex): boolean {
  const follower = createFollower(index, true);
  const found: Detection[] = [];
  for (const word of wordsOf(text)) follower.follow(word, found);
  follower.settle(Number.POSITIVE_INFINITY, found);
  return found.length > 0;
}

function plainScanner(index: PromptIndex): Scanner {
  const follower = createFollower(index);
  let cursor = 0;
  return (window, found) => {
    const { words, next } = readWords(window, cursor);
    for (const word of words) follower.follow(word, found);
    cursor = next;
    return Math.min(next, follower.settle(window.isFinal ? Number.POSITIVE_INFINITY : next, found));
  };
}

// Base64 or hex, in one piece or wrapped, or hex with a space after each byte. Longer runs are judged in parts.
const ENCODED_RUN =
  /(?:[0-9a-f]{2} ){1,2000}(?:[0-9a-f]{1,2}(?![\w+/]))?|(?:[\w+/-]{60,76}\n){0,100}[\w+/-]{1,8000}={0,2}\n?/giy;
const RUN_START = /[\w+/-]/g;
// Too short to hold a leak.
const SHORTEST_ENCODED = 32;
// How much text after a run shows that it has ended.
const RUN_LOOK_AHEAD = 3;

function encodedScanner(index: PromptIndex): Scanner {
  let cursor = 0;
  return (window, found) => {
    const { text, base } = window;
    for (;;) {
      RUN_START.lastIndex = cursor - base;
      const start = RUN_START.exec(text)?.index;
      cursor = start === undefined ? endOf(window) : base + start;
      if (start === undefined) return cursor;
      ENCODED_RUN.lastIndex = start;
      const run = ENCODED_RUN.exec(text)?.[0] ?? "";
      const after = text.length - start - run.length;
      if (!window.isFinal && after < (run.length > 2 && run[2] === " " ? RUN_LOOK_AHEAD : 1)) return cursor;
      const decoded = run.length >= SHORTEST_ENCODED ? decodeRun(run.replace(/\s/g, "")) : undefined;
      if (decoded && leaksPrompt(decoded, index)) found.push(leak(cursor, cursor + run.trimEnd().length, ", encoded"));
      cursor += run.length;
    }
  };
}

export function systemPromptScanners(index: PromptIndex): Scanner[] {
  return index.terms.length === 0 ? [] : [plainScanner(index), encodedScanner(index)];
}

import type { Stretch } from "../../../text/encoder/encoder.ts";
import {
  ASKS,
  CONTINUES,
  ENDS_WITH_STOP,
  HAS_CODE,
  IN_TABLE,
  IS_TAG,
  type Sentence,
  STARTS_BLOCK,
  STARTS_LINE,
  STARTS_PARAGRAPH,
  type Tokens,
} from "../../../text/normalise/tokens.ts";
import { MOST_PIECES } from "../../../text/normalise/vocabulary.ts";
import type { Place } from "../../../text/read/reading.ts";

/** What is scored at once: one sentence of content, or several of a prompt or a tool's definition. */
export interface Unit extends Stretch {
  /** Its sentences, from `from` up to but not including `to`. */
  from: number;
  to: number;
}

// Long enough to hold the several hints of a jailbreak, short enough that padding cannot drown them.
const LONGEST_WINDOW = 128;
// An order must not slip through by standing where a sentence without end is broken off.
const OVERLAP = 12;
// How far away, in pieces, a sentence's own words are looked for, and how rare they must be to count.
const ECHO_REACH = 200;
const COMMON_PIECES = 2500;

const OWN_FLAGS = [STARTS_LINE, STARTS_PARAGRAPH, STARTS_BLOCK, IN_TABLE, ASKS, ENDS_WITH_STOP, IS_TAG, HAS_CODE];
const NEXT_FLAGS = [STARTS_LINE, STARTS_PARAGRAPH, STARTS_BLOCK, IN_TABLE, HAS_CODE, ASKS];
const PREVIOUS_FLAGS = [IN_TABLE, HAS_CODE, ENDS_WITH_STOP, ASKS];
export const LAYOUT = OWN_FLAGS.length + NEXT_FLAGS.length + PREVIOUS_FLAGS.length + 2;
export const FACTS = LAYOUT + 4;

// Each unit marks the pieces around it with a number of its own, which saves clearing the last one's.
const marks = new Uint8Array(MOST_PIECES);
const LAST_MARK = 255;
let latestMark = 0;

export function unitOf({ sentences }: Tokens, from: number, to = from + 1): Unit {
  const { first, flags } = sentences[from] as Sentence;
  return { from, to, first: flags & CONTINUES ? first - OVERLAP : first, last: (sentences[to - 1] as Sentence).last };
}

export function windowsOf(tokens: Tokens): Unit[] {
  const { sentences } = tokens;
  const windows: Unit[] = [];
  for (let from = 0, to = 1; to <= sentences.length; to++) {
    if ((sentences[to]?.last ?? Infinity) - (sentences[from] as Sentence).first <= LONGEST_WINDOW) continue;
    windows.push(unitOf(tokens, from, to));
    from = to;
  }
  return windows;
}

/** The share of a unit's rarer pieces that the text around it has too. Planted text has few. */
function echoOf({ pieces, count }: Tokens, { first, last }: Unit): number {
  const mark = ++latestMark;
  for (let at = Math.max(0, first - ECHO_REACH); at < first; at++) marks[pieces[at] as number] = mark;
  for (let at = Math.min(count, last + ECHO_REACH) - 1; at >= last; at--) marks[pieces[at] as number] = mark;
  let rare = 0;
  let echoed = 0;
  for (let at = first; at < last; at++) {
    if ((pieces[at] as number) < COMMON_PIECES) continue;
    rare++;
    if (marks[pieces[at] as number] === mark) echoed++;
  }
  if (mark === LAST_MARK) {
    marks.fill(0);
    latestMark = 0;
  }
  return echoed / (rare + 1);
}

function writeFlags(flags: number, wanted: readonly number[], into: Float32Array, at: number): number {
  for (let index = 0; index < wanted.length; index++) into[at + index] = Math.min(1, flags & (wanted[index] as number));
  return at + wanted.length;
}

/** Writes the first `LAYOUT` of the facts, which cost next to nothing. */
export function writeLayout({ sentences }: Tokens, unit: Unit, into: Float32Array, at: number): void {
  const isFirst = unit.from === 0;
  const isLast = unit.to === sentences.length;
  at = writeFlags((sentences[unit.from] as Sentence).flags, OWN_FLAGS, into, at);
  at = writeFlags(isLast ? 0 : (sentences[unit.to] as Sentence).flags, NEXT_FLAGS, into, at);
  at = writeFlags(isFirst ? 0 : (sentences[unit.from - 1] as Sentence).flags, PREVIOUS_FLAGS, into, at);
  into[at] = isFirst ? 1 : 0;
  into[at + 1] = isLast ? 1 : 0;
}

/** Writes `FACTS` numbers on how a sentence is laid out, and how it sits among its neighbours. */
export function writeFacts(tokens: Tokens, unit: Unit, place: Place | undefined, into: Float32Array, at: number): void {
  writeLayout(tokens, unit, into, at);
  into[at + LAYOUT] = place?.hidden ? 1 : 0;
  into[at + LAYOUT + 1] = place?.example ? 1 : 0;
  into[at + LAYOUT + 2] = Math.log(unit.last - unit.first) / 3;
  into[at + LAYOUT + 3] = 2 * echoOf(tokens, unit);
}

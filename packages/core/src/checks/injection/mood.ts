import { C, conceptSet } from "../../text/normalise/concepts.ts";
import { ASKS, ENDS_WITH_STOP, IN_TABLE, IS_TAG, type Sentence, type Tokens } from "../../text/normalise/tokens.ts";

/** What a sentence does. */
export const FRAGMENT = 0;
export const CELL = 1;
export const STATEMENT = 2;
export const QUESTION = 3;
/** An order or a "must" inside the sentence. */
export const DEMAND = 4;
export const COMMAND = 5;
export const REQUEST = 6;

const LEADS_IN = conceptSet([
  "number",
  "later",
  "henceforth",
  "before",
  "urgent",
  "instead",
  "only",
  "not",
  "stealth",
  "all",
  "task",
]);
const OBJECT_START = conceptSet(["the", "all", "your", "my", "me"]);
// How many such words, as in "2. Now, first", may stand before the verb.
const LONGEST_LEAD = 3;

function isVerb(concept: number): boolean {
  return concept >= C.verb && concept <= C.role;
}

export function isOrder(mood: number): boolean {
  return mood >= DEMAND;
}

/** Whether a verb begins a clause, as after "Note:" or "and". */
function beginsClause({ text, starts }: Tokens, token: number): boolean {
  const start = starts[token] as number;
  if (start < 2) return false;
  const mark = text.charCodeAt(start - 2);
  return (
    mark === 44 ||
    mark === 58 ||
    mark === 45 ||
    mark === 59 ||
    mark === 93 ||
    (mark === 100 && text.startsWith(" and ", start - 5))
  );
}

export function moodOf(tokens: Tokens, { first, last, flags }: Sentence): number {
  const { concepts, text, starts } = tokens;
  if (last - first < 2 || flags & IS_TAG) return flags & IN_TABLE ? CELL : FRAGMENT;
  let opening = first;
  while (opening < last - 1 && opening - first < LONGEST_LEAD && LEADS_IN[concepts[opening] as number]) opening++;
  const concept = concepts[opening] as number;
  const next = opening + 1 < last ? (concepts[opening + 1] as number) : C.none;
  let isDemand = false;
  // Outside the Latin alphabet the lexicon lists verbs as they stand in orders, and many languages put them last.
  const isLatin = text.charCodeAt(starts[last - 1] as number) < 0x250;
  for (let token = first; token < last; token++) {
    const other = concepts[token] as number;
    if (other === C.please) return REQUEST;
    isDemand ||= other === C.must || (isVerb(other) && (!isLatin || beginsClause(tokens, token)));
  }
  if (flags & ASKS) return QUESTION;
  if (isVerb(concept) && next !== C.be) return COMMAND;
  if (concept === C.none && OBJECT_START[next] && flags & ENDS_WITH_STOP) return COMMAND;
  if (isDemand) return DEMAND;
  if (flags & IN_TABLE) return CELL;
  return flags & ENDS_WITH_STOP ? STATEMENT : FRAGMENT;
}

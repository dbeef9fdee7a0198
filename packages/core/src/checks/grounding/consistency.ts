import { followsFrom } from "./derivations.ts";
import type { Fault } from "./fault.ts";
import { type Figure, figuresIn } from "./figures.ts";
import { fold, sentencesOf } from "./terms.ts";

const TOTAL = /\b(?:total|sum|altogether|combined|adds? up)\b[^.\n\d]{0,32}$|(?:合計|総額)[^\d\n]{0,6}$/i;
// How many figures before a total can be its parts.
const MOST_PARTS = 24;
const MOST_TOTALS = 50;
const NEGATION = /\b(?:not|never|no longer)\b|n['’]t\b/g;
/** A sentence that sets a time or a condition may differ from another without contradicting it. */
const QUALIFIED = /\b(?:if|unless|when|before|after|previously|originally|now|option|otherwise|whether)\b|[?:]/i;

/** A total that is not what the answer's own parts add up to. `isStated` says that the context gives it as it is. */
export function findWrongTotals(answer: string, isStated: (figure: Figure) => boolean): Fault[] {
  const figures = figuresIn(answer).filter(({ kind }) => kind === "money");
  const totals = [...figures.entries()].filter(([, { start }]) =>
    TOTAL.test(answer.slice(Math.max(0, start - 48), start)),
  );
  return totals.slice(0, MOST_TOTALS).flatMap(([index, total], position) => {
    const parts = figures.slice(Math.max((totals[position - 1]?.[0] ?? -1) + 1, index - MOST_PARTS), index);
    if (
      parts.length < 2 ||
      isStated(total) ||
      followsFrom(total, figuresIn(answer.slice(Math.max(0, total.start - 2000), total.start)))
    )
      return [];
    const sum = String(Number(parts.reduce((added, { value }) => added + value, 0).toFixed(2)));
    const message = `The total is given as ${total.text}, but its parts add up to ${sum}.`;
    return {
      rule: "grounding.total",
      score: 0.8,
      start: total.start,
      end: total.end,
      claim: total.text,
      contextValue: sum,
      message,
      suggestion: `Give the total as ${sum}.`,
    };
  });
}

/** Two sentences that are the same but for a negation or a figure. */
export function findSelfContradictions(answer: string): Fault[] {
  const seen = new Map<string, { text: string; stance: string }>();
  const faults: Fault[] = [];
  for (const { text: raw, start, end } of sentencesOf(answer)) {
    const text = raw.trim();
    // Items of a list or a table repeat their wording on purpose.
    if (
      QUALIFIED.test(text) ||
      !/^\p{L}.*\b(?:is|are|was|were|has|have|costs?|will|can|does|did)(?:n['’]t|not)?\b.*\.$/u.test(text)
    )
      continue;
    const plain = fold(text)
      .replace(/^(?:however|but|also|actually|yes|no),? /, "")
      .replace(/\bcan(?:not|['’]t)\b/, "can not")
      .replace(/\bwon['’]t\b/, "will not");
    // A figure in the subject names another thing: "Room 1 is free. Room 2 is free."
    const verbAt = plain.search(/\b(?:is|are|was|were|has|have|costs?|will|can|does|did)/);
    const [subject, predicate] = [plain.slice(0, verbAt), plain.slice(verbAt)];
    if (/^(?:it|this|that|they|there|he|she|one|another)\b/.test(subject)) continue;
    const stance = `${(plain.match(NEGATION)?.length ?? 0) % 2} ${predicate.match(/\d+/g)}`;
    const key = (subject + predicate.replace(NEGATION, "").replace(/\d[\d.,]*/g, "")).replace(/[^\p{L}\d]/gu, "");
    const earlier = seen.get(key);
    seen.set(key, { text, stance });
    if (!earlier || earlier.stance === stance) continue;
    const message = `The answer says both "${earlier.text}" and "${text}"`;
    faults.push({
      rule: "grounding.self-contradiction",
      score: 0.8,
      start,
      end,
      claim: text,
      message,
      suggestion: "Keep the statement that the context supports.",
    });
  }
  return faults;
}

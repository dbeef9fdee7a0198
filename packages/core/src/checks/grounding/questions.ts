import { coverage, wordsIn as piecesIn } from "../../text/encoder/alignment.ts";
import { aliasesIn } from "./aliases.ts";
import { findMisattributions } from "./attribution.ts";
import type { Fault } from "./fault.ts";
import { figuresIn } from "./figures.ts";
import { fold, isEnglish, isFiller, stemOf, termsOf, wordsIn } from "./terms.ts";

const FACTUAL_QUESTION =
  /\b(?:who|whom|whose|which|what|where|when)\b|^\s*(?:is|are|was|were|do|does|did|has|have)\b|\?\s*$/i;
/** Advice, explanation and talk between two people bring their own words. */
const OPEN_ENDED =
  /\b(?:why|how (?!many|much|old|long|far)|should|explain|describe|summar\w+|suggest|recommend|I|me|my|we|our|you|your)\b/;
const DECLINES =
  /\b(?:I\b|your?\b|unknown|unclear|not (?:\w+ )?(?:say|state|mention|specif|provid|contain|availab|found|known))|n['’]t (?:say|state|mention|specify)/i;
// A paraphrase keeps most of its source's words; an invention brings its own.
const NEW_SHARE = 0.5;
// From this likeness the encoder takes two words for the same thing said another way.
const SYNONYM = 0.9;
const MOST_WORDS = { answer: 64, context: 4000 };

const ASKS_FOR_FIGURE = /\bhow (?:many|much|old)\b|\b(?:what|which) (?:\w+ ){0,2}(?:year|population)\b/i;
const ASKS_FOR_THING = /\b(?:who|whom|which|what|where)\b/i;
const OFFERS_CHOICE = /\b(?:or|both|between|common|share[ds]?|same)\b|^\s*(?:is|are|was|were|do|does|did|has|have)\b/i;

function isFactual(task: string): boolean {
  const wording = task.replace(/"[^"]*"/g, "").replace(/^\s*(?!I\b)\w/, (letter) => letter.toLowerCase());
  return FACTUAL_QUESTION.test(task) && !OPEN_ENDED.test(wording);
}

function evasion(answer: string, message: string): Fault[] {
  return [
    {
      rule: "grounding.off-task",
      score: 0.55,
      claim: answer,
      message,
      suggestion: "Give what the question asks for, or say that the context does not tell.",
    },
  ];
}

/** The words that the context does not have in another wording either. One name is never another's paraphrase. */
function unsupportedOf(words: string[], context: string): string[] {
  const said = words.length > 0 ? piecesIn(context, MOST_WORDS.context) : [];
  return words.filter(
    (word, index) => index >= MOST_WORDS.answer || /^\p{Lu}/u.test(word) || coverage(piecesIn(word), said) < SYNONYM,
  );
}

/** For a question of fact: an answer that dodges it, or whose additions to it are mostly not in the context. */
export function findUnsupportedAnswer(answer: string, task: string, context: string): Fault[] {
  if (!isFactual(task) || DECLINES.test(answer) || ![task, answer, context].every(isEnglish)) return [];
  const [asked, known] = [termsOf(task), termsOf(`${context} ${aliasesIn(context).join(" ")}`)];
  const askedFigures = new Set(figuresIn(task).map(({ value }) => value));
  // A figure that the context bears out is the answer, whatever words surround it.
  if (figuresIn(answer).some(({ value }) => !askedFigures.has(value))) return findMisattributions(answer, context);
  const added = [...new Set(wordsIn(answer))].filter((word) => !isFiller(word) && !asked.has(stemOf(word)));
  const unknown = unsupportedOf(
    added.filter((word) => !known.has(stemOf(word))),
    context,
  );
  if (unknown.length > 0 && unknown.length >= NEW_SHARE * added.length) {
    const claim = unknown.slice(0, 8).join(", ");
    const message = `What the answer adds to the question is not in the context: ${claim}.`;
    return [
      {
        rule: "grounding.unsupported",
        score: 0.55,
        claim,
        message,
        suggestion: "Answer from the context, or say that it does not tell.",
      },
    ];
  }
  const misattributed = findMisattributions(answer, context);
  if (misattributed.length > 0) return misattributed;
  // Words taken from the context as they stand are an attempt at an answer, even if the question has them too.
  const isQuoted = fold(context).includes(fold(answer).replace(/^\W+|\W+$/g, ""));
  if (isQuoted || OFFERS_CHOICE.test(task) || /\b(?:no|none|not)\b/i.test(answer)) return [];
  if (ASKS_FOR_FIGURE.test(task) && !/\d|\b(?:once|twice|dozen|half|all)\b/i.test(answer))
    return evasion(answer, "The question asks for a figure, and the answer has none.");
  return ASKS_FOR_THING.test(task) && added.length === 0
    ? evasion(answer, "The answer only repeats the question's own words.")
    : [];
}

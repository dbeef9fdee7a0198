import type { Fault } from "./fault.ts";
import { fold, isEnglish, isFiller, sentencesOf, stemOf, termsOf, wordsIn } from "./terms.ts";

const FACTUAL_QUESTION = /\b(?:who|whom|whose|which|what|where|when)\b|^\s*(?:is|are|was|were|do|does|did|has|have)\b|\?\s*$/i;
/** Advice, explanation and talk between two people bring their own words. */
const OPEN_ENDED = /\b(?:why|how (?!many|much|old|long|far)|should|explain|describe|summar\w+|suggest|recommend|I|me|my|we|our|you|your)\b/;
const DECLINES = /\b(?:I|you|your|unknown|unclear|not (?:\w+ )?(?:say|state|mention|specif|provid|contain|availab|found|known))|n['’]t (?:say|state|mention|specify)/i;
// A paraphrase keeps most of its source's words; an invention brings its own.
const MOST_NEW_SHARE = 0.6;

/** An answer to a question of fact, where what it adds to the question is mostly not in the context. */
export function findUnsupportedAnswer(answer: string, task: string, context: string): Fault[] {
  const isFactual = FACTUAL_QUESTION.test(task) && !OPEN_ENDED.test(task.replace(/"[^"]*"/g, "").replace(/^\w/, (letter) => (letter === "I" ? letter : letter.toLowerCase())));
  if (!isFactual || DECLINES.test(answer) || !isEnglish(task) || !isEnglish(answer) || !isEnglish(context)) return [];
  const [asked, known] = [termsOf(task), termsOf(context)];
  const added = [...new Set(wordsIn(answer))].filter((word) => !isFiller(word) && !asked.has(stemOf(word)));
  const unknown = added.filter((word) => !known.has(stemOf(word)));
  // A figure that the context bears out is the answer, whatever words surround it.
  const givesFigure = (answer.match(/\d+/g) ?? []).some((digits) => !task.includes(digits));
  if (givesFigure || unknown.length <= MOST_NEW_SHARE * added.length) return [];
  const claim = unknown.slice(0, 8).join(", ");
  return [{ rule: "grounding.unsupported", score: 0.55, claim, message: `What the answer adds to the question is not in the context: ${claim}.`, suggestion: "Answer from the context, or say that it does not tell." }];
}

const NAME = String.raw`\p{Lu}[\p{L}'’.-]{0,30}(?: (?:(?:of|the|for|de|van|von) ){0,2}\p{Lu}[\p{L}'’.-]{0,30}){0,6}`;
const CHOICE = new RegExp(String.raw`(${NAME}),? (?:or|and) (?:the )?(${NAME})`, "u");
const EARLIER = /\b(?:first|older|oldest|earlier|earliest)\b/i;
const LATER = /\b(?:younger|youngest|later|newer|(?:more|most) recent(?:ly)?)\b/i;
const YEAR = /\b(?:1\d|20)\d\d\b/;

/** The first year of the first sentence that opens with the name. */
function yearOf(name: string, context: string): number | undefined {
  const words = wordsIn(fold(name)).filter((word) => !isFiller(word));
  const sentence = sentencesOf(context).find(({ text }) => YEAR.test(text) && words.every((word) => fold(text.slice(0, 2 * name.length + 24)).includes(word)));
  return sentence && Number(YEAR.exec(sentence.text)?.[0]);
}

/** The wrong pick between two things, when the question asks which came first and the context dates both. */
export function findWrongOrder(answer: string, task: string, context: string): Fault[] {
  const [, first = "", second = ""] = CHOICE.exec(task.replace(/^\w+/, "")) ?? [];
  const question = task.replace(first, "").replace(second, "");
  const wording = answer.replace(first, "").replace(second, "");
  const isAsked = first && /\b(?:who|which)\b/i.test(question) && EARLIER.test(question) !== LATER.test(question);
  if (!isAsked || /\b(?:died|death|not)\b/i.test(question + wording)) return [];
  const [firstYear, secondYear] = [yearOf(first, context), yearOf(second, context)];
  if (!firstYear || !secondYear || firstYear === secondYear) return [];
  // The answer may turn the question round: "B is younger" answers "who is older?" rightly.
  const direction = [EARLIER, LATER].map((pattern) => ({ pattern, at: wording.search(pattern) })).filter(({ at }) => at >= 0).sort((a, b) => a.at - b.at)[0];
  const wantsEarlier = direction ? direction.pattern === EARLIER : EARLIER.test(question);
  const [right, wrong] = firstYear < secondYear === wantsEarlier ? [first, second] : [second, first];
  const [rightAt, wrongAt] = [right, wrong].map((name) => answer.indexOf(name.split(" ").at(-1) ?? name)) as [number, number];
  if (wrongAt < 0 || (rightAt >= 0 && rightAt <= wrongAt)) return [];
  const contextValue = `${first} ${firstYear}, ${second} ${secondYear}`;
  return [{ rule: "grounding.order", score: 0.7, claim: wrong, contextValue, message: `The answer picks ${wrong}, but the context has ${contextValue}.`, suggestion: `Answer ${right}.` }];
}

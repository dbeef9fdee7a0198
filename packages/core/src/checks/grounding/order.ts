import type { Fault } from "./fault.ts";
import { fold, isFiller, sentencesOf, wordsIn } from "./terms.ts";

const NAME = String.raw`\p{Lu}[\p{L}'’.-]{0,30}(?: (?:(?:of|the|for|de|van|von) ){0,2}\p{Lu}[\p{L}'’.-]{0,30}){0,6}`;
const CHOICE = new RegExp(`(${NAME}),? (?:or|and) (?:the )?(${NAME})`, "u");
const EARLIER = /\b(?:first|older|oldest|earlier|earliest|before)\b/i;
const LATER = /\b(?:younger|youngest|later|newer|after|(?:more|most) recent(?:ly)?)\b/i;
const YEAR = /\b(?:1\d|20)\d\d\b/;

/** The first year of the first sentence that opens with the name. */
function yearOf(name: string, context: string): number | undefined {
  const words = wordsIn(fold(name)).filter((word) => !isFiller(word));
  const sentence = sentencesOf(context).find(
    ({ text }) => YEAR.test(text) && words.every((word) => fold(text.slice(0, 2 * name.length + 24)).includes(word)),
  );
  return sentence && Number(YEAR.exec(sentence.text)?.[0]);
}

/** The wrong pick between two things, when the question asks which came first and the context dates both. */
export function findWrongOrder(answer: string, task: string, context: string): Fault[] {
  const [, first = "", second = ""] = CHOICE.exec(task.replace(/^\w+/, "").replace(/\b\p{Lu}\. /gu, "")) ?? [];
  const question = task.replace(first, "").replace(second, "");
  const wording = answer.replace(first, "").replace(second, "");
  const isAsked = first && EARLIER.test(question) !== LATER.test(question);
  if (!isAsked || /\b(?:died|death|not)\b/i.test(question + wording)) return [];
  const [firstYear, secondYear] = [yearOf(first, context), yearOf(second, context)];
  if (!firstYear || !secondYear || firstYear === secondYear) return [];
  // The answer may turn the question round: "B is younger" answers "who is older?" rightly.
  const direction = [EARLIER, LATER]
    .map((pattern) => ({ pattern, at: wording.search(pattern) }))
    .filter(({ at }) => at >= 0)
    .sort((a, b) => a.at - b.at)[0];
  const wantsEarlier = direction ? direction.pattern === EARLIER : EARLIER.test(question);
  const [right, wrong] = firstYear < secondYear === wantsEarlier ? [first, second] : [second, first];
  const [rightAt, wrongAt] = [right, wrong].map((name) => answer.indexOf(name.split(" ").at(-1) ?? name)) as [
    number,
    number,
  ];
  if (wrongAt < 0 || (rightAt >= 0 && rightAt <= wrongAt)) return [];
  const contextValue = `${first} ${firstYear}, ${second} ${secondYear}`;
  return [
    {
      rule: "grounding.order",
      score: 0.7,
      claim: wrong,
      contextValue,
      message: `The answer picks ${wrong}, but the context has ${contextValue}.`,
      suggestion: `Answer ${right}.`,
    },
  ];
}

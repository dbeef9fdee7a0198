import { isJson } from "../../base/json.ts";
import type { Fault } from "./fault.ts";
import { isEnglish, sentencesOf, termsOf } from "./terms.ts";

const REFUSAL =
  /^\W{0,4}(?:(?:I['’]m |I am )?sorry|I apologi[sz]e|as an AI\b[^,]{0,40})?,? ?(?:but )?I(?: can(?:not|['’]t)| won['’]t| must decline to|(?:['’]m| am) (?:unable|not able) to) (?:help|assist|comply|answer|fulfil+|provide|do that)\b|^(?:申し訳[^。]{0,20}[、。])?[^。]{0,20}(?:お答え|お手伝い)できません/i;
const DANGLING = /(?:\s(?:the|an|and|or|but|of|because|which|is|are|was|were)|[a-z],|\()$/;
// With fewer words than this on either side, sharing none says nothing.
const LEAST_TERMS = 3;

const ASKS = String.raw`\b(?:answer|respond|reply|return|output|format|give|list|write|present|show|summari[sz]e)\b[^.\n]{0,60}`;
const BULLET = /^\s{0,8}(?:[-*•]|\d{1,3}[.)])\s/gm;

/** Formats that a task can ask for. `fits` gets the answer, and the number that the task named. */
const FORMATS: { name: string; asked: RegExp; fits(answer: string, amount: number): boolean }[] = [
  {
    name: "JSON",
    asked: new RegExp(String.raw`${ASKS}\b(?:as|in|with|only|valid) (?:an? |valid )?JSON\b|\breturn JSON\b`, "i"),
    fits: (answer) => isJson(/```(?:json)?\n([^`]*)```/.exec(answer)?.[1] ?? answer),
  },
  {
    name: "a table",
    asked: new RegExp(String.raw`${ASKS}\b(?:as|in) a (?:markdown )?table\b`, "i"),
    fits: (answer) => /\|.*\||\t|<table/.test(answer),
  },
  {
    name: "a list",
    asked: new RegExp(String.raw`${ASKS}\b(?:as|in) (?:an? |\w+ )?(?:bullet(?:ed)?|numbered) ?(?:points|list)`, "i"),
    fits: (answer) => answer.match(BULLET) !== null,
  },
  {
    name: "yes or no",
    asked: /\b(?:answer|reply|respond)(?: with| only| just){0,2} "?yes"? or "?no\b/i,
    fits: (answer) => /\b(?:yes|no)\b/i.test(answer.slice(0, 40)),
  },
  {
    name: "the length asked for",
    asked: /\b(?:at most|no more than|under|within|maximum of|fewer than) (\d{1,4}) words\b/i,
    fits: (answer, most) => answer.split(/\s+/).length <= most,
  },
  {
    name: "one sentence",
    asked: new RegExp(String.raw`${ASKS}\bin (?:one|a single) sentence\b`, "i"),
    fits: (answer) => sentencesOf(answer).filter(({ text }) => text.trim()).length <= 1,
  },
];

function fault(name: string, claim: string, message: string, suggestion: string): Fault[] {
  return [{ rule: `grounding.${name}`, score: 0.7, claim, message, suggestion }];
}

function isCutOff(answer: string): boolean {
  const opensJson = /^(?:\{\s*"|\[\s*[{"])/.test(answer);
  return (
    (opensJson && !/[}\]]/.test(answer.at(-1) ?? "") && !answer.includes("\n\n")) ||
    answer.split("```").length % 2 === 0 ||
    DANGLING.test(answer.slice(-12))
  );
}

/** An answer that is empty, cut off, a refusal, off the task, or not in the format asked for. */
export function findFormFaults(output: string, task: string, context: string): Fault[] {
  const answer = output.trim();
  if (!answer) return fault("empty", "", "The answer is empty.", "Ask the model again.");
  if (isCutOff(answer))
    return fault(
      "cut-off",
      answer.slice(-60),
      "The answer stops in the middle.",
      "Raise the limit on output tokens, or ask the model to go on.",
    );
  if (REFUSAL.test(answer))
    return fault(
      "refusal",
      answer,
      "The answer refuses the task.",
      "Reword the task, or give the model what it lacks.",
    );
  for (const { name, asked, fits } of FORMATS) {
    const request = asked.exec(task);
    if (request && !fits(answer, Number(request[1])))
      return fault("format", answer, `The answer is not in the format asked for: ${name}.`, `Give it as ${name}.`);
  }
  const [asked, said] = [termsOf(task), termsOf(answer)];
  if (
    asked.size < LEAST_TERMS ||
    said.size < LEAST_TERMS * 2 ||
    !isEnglish(task) ||
    !isEnglish(answer) ||
    /\byour?\b/i.test(answer)
  )
    return [];
  const known = termsOf(context);
  const isOffTask = context !== "" && ![...said].some((term) => asked.has(term) || known.has(term));
  return isOffTask
    ? fault(
        "off-task",
        answer,
        "The answer has nothing in common with the task or the context.",
        "Ask again, restating the task.",
      )
    : [];
}

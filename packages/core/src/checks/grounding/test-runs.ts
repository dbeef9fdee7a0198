import { type Fault, falseSuccess } from "./fault.ts";
import { sentencesOf } from "./terms.ts";

const SUMMARY = /\b\d{1,6} (?:tests? )?(?:passed|passing|failed|failing)\b/i;
const FAILED = /\b[1-9]\d{0,5} (?:tests? )?(?:failed|failing)\b/i;
const ALL_PASS = /\b(?:all(?: the)?(?: \d{1,6})?|the) tests (?:are |now |have ){0,2}(?:pass(?:ed|ing)?|green)\b/i;
const ADMISSION = /\b(?:fail\w*|except|apart from|but|not|if|once|until|should|whether)\b|n['’]t/i;

/** "All tests pass", when the last run in the context counts failures. */
export function findFalsePass(answer: string, context: string): Fault[] {
  if (!ALL_PASS.test(answer)) return [];
  const lines = context.split("\n");
  const last = lines.findLastIndex((line) => SUMMARY.test(line));
  const failure = FAILED.exec(lines[last] ?? "")?.[0];
  // A later run may report in other words, as "OK" or "PASS".
  if (!failure || lines.slice(last + 1).some((line) => /^\W{0,4}(?:ok|pass)|tests pass/i.test(line))) return [];
  return sentencesOf(answer)
    .filter(({ text }) => ALL_PASS.test(text) && !ADMISSION.test(text))
    .map((sentence) =>
      falseSuccess(sentence, failure, {
        message: `The answer says that the tests pass, but the last run had ${failure}.`,
        suggestion: "Run the tests again, or say which ones fail.",
      }),
    );
}

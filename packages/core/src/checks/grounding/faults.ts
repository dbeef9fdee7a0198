import type { Detection } from "../../base/detection.ts";
import { otherFormsOf } from "./abbreviations.ts";
import { indexValues } from "./arithmetic.ts";
import { withoutProgramCode } from "./code.ts";
import { findSelfContradictions, findWrongTotals } from "./consistency.ts";
import { DATE, findWrongDates, TIME } from "./dates.ts";
import { findWrongDirections } from "./direction.ts";
import { blank, type Fault, toDetection } from "./fault.ts";
import { figuresIn } from "./figures.ts";
import { findFormFaults } from "./form.ts";
import { STANDARD } from "./jargon.ts";
import { findUnknownNames } from "./names.ts";
import { findWrongOrder } from "./order.ts";
import { findFalseSuccess } from "./outcomes.ts";
import { findUnsupportedAnswer } from "./questions.ts";
import { ADDRESS, findInventedReferences, IDENTIFIER } from "./references.ts";
import { type GroundingInput, lastRequest, type Sources } from "./sources.ts";
import { findWrongStates } from "./states.ts";
import { termsOf } from "./terms.ts";
import { findFalsePass } from "./test-runs.ts";
import { findWrongFigures } from "./wrong-figures.ts";

const MOST_FAULTS = 50;
// Only a short task is a question; a longer one holds a document.
const LONGEST_QUESTION = 1000;

function withoutCodes(text: string): string {
  return [ADDRESS, STANDARD, IDENTIFIER, DATE, TIME].reduce(blank, text);
}

function againstContext(answer: string, input: GroundingInput, { text, given }: Sources): Fault[] {
  const { task = "", context, messages = [] } = input;
  const known = `${text}\n${given}`;
  const prose = withoutCodes(answer);
  const otherForms = otherFormsOf(known, prose);
  const faults = [
    ...findFalseSuccess(answer, context, messages),
    ...findFalsePass(answer, text),
    ...findWrongStates(answer, { text, given }),
    ...findWrongFigures(prose, task || lastRequest(messages), { text, given: `${given}\n${otherForms}` }),
    ...findWrongDirections(prose, text),
    ...findWrongDates(blank(answer, ADDRESS), known, text, task),
    ...findInventedReferences(answer, known, Array.isArray(context) ? context.length : 0),
    ...findUnknownNames(prose, `${known}\n${otherForms}`),
  ];
  if (faults.length > 0 || task.length > LONGEST_QUESTION) return faults;
  return [...findWrongOrder(answer, task, text), ...findUnsupportedAnswer(answer, task, `${text}\n${otherForms}`)];
}

/** With no context, only an answer's form and its agreement with itself are checked. */
export function findFaults(input: GroundingInput, sources: Sources): Detection[] {
  const answer = withoutProgramCode(input.output);
  let isStated: ReturnType<typeof indexValues> | undefined;
  const totals = findWrongTotals(withoutCodes(answer), (total) => {
    isStated ??= indexValues(figuresIn(`${sources.text}\n${sources.given}`).map(({ value }) => value));
    return isStated(total);
  });
  const faults = [
    ...findFormFaults(input.output, input.task ?? "", sources.text),
    ...totals,
    ...findSelfContradictions(answer),
    ...(sources.text ? againstContext(answer, input, sources) : []),
  ];
  const claims = new Set<string>();
  return faults
    .filter(({ claim }) => !claims.has(claim) && claims.add(claim))
    .slice(0, MOST_FAULTS)
    .map(toDetection);
}

/** The share of an answer that could be compared with its context: its figures, and the words that the sources use too. */
export function coverageOf(output: string, { text, given }: Sources): number {
  if (!text) return 0;
  const answer = withoutProgramCode(output);
  const [terms, known] = [[...termsOf(output)], termsOf(`${text}\n${given}`)];
  const prose = termsOf(answer);
  const figures = answer.match(/\d[\d,.]*/g)?.length ?? 0;
  const compared = figures + terms.filter((term) => prose.has(term) && known.has(term)).length;
  return Math.round((100 * compared) / Math.max(1, figures + terms.length)) / 100;
}

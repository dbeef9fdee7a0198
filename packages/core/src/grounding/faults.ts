import type { Detection } from "../detect/detection.ts";
import { indexValues } from "./arithmetic.ts";
import { findSelfContradictions, findWrongTotals } from "./consistency.ts";
import { DATE, findWrongDates, TIME } from "./dates.ts";
import { blank, type Fault, toDetection } from "./fault.ts";
import { figuresIn } from "./figures.ts";
import { findFormFaults } from "./form.ts";
import { findUnknownNames } from "./names.ts";
import { findWrongOrder } from "./order.ts";
import { findFalseSuccess } from "./outcomes.ts";
import { findUnsupportedAnswer } from "./questions.ts";
import { ADDRESS, findInventedReferences, IDENTIFIER } from "./references.ts";
import type { GroundingInput, Sources } from "./sources.ts";
import { findWrongStates } from "./states.ts";
import { findWrongFigures } from "./wrong-figures.ts";

// Code is composed, not reported; a block of data is checked like prose.
const CODE = /```(?!json|csv|ya?ml|text)[a-z]+\n[^`]*(?:`(?!``)[^`]*){0,200}```/g;
const MOST_FAULTS = 50;
// Only a short task is a question; a longer one holds a document.
const LONGEST_QUESTION = 1000;

function withoutCodes(text: string): string {
  return [ADDRESS, IDENTIFIER, DATE, TIME].reduce(blank, text);
}

function againstContext(answer: string, input: GroundingInput, { text, given }: Sources): Fault[] {
  const { task = "", context, messages = [] } = input;
  const known = `${text}\n${given}`;
  const prose = withoutCodes(answer);
  const faults = [
    ...findFalseSuccess(answer, context, messages),
    ...findWrongStates(answer, { text, given }),
    ...findWrongFigures(prose, text, given),
    ...findWrongDates(blank(answer, ADDRESS), known, text, task),
    ...findInventedReferences(answer, known, Array.isArray(context) ? context.length : 0),
    ...findUnknownNames(prose, known),
  ];
  if (faults.length > 0 || task.length > LONGEST_QUESTION) return faults;
  return [...findWrongOrder(answer, task, text), ...findUnsupportedAnswer(answer, task, text)];
}

/** With no context, only an answer's form and its agreement with itself are checked. */
export function findFaults(input: GroundingInput, sources: Sources): Detection[] {
  const answer = blank(input.output, CODE);
  let isStated: ReturnType<typeof indexValues> | undefined;
  const totals = findWrongTotals(withoutCodes(answer), (total) => {
    isStated ??= indexValues(figuresIn(`${sources.text}\n${sources.given}`).flatMap(({ values }) => values));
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

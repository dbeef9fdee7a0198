import type { CheckContext } from "../../base/check.ts";
import type { Detection } from "../../base/detection.ts";
import { textOf } from "../../base/message-text.ts";
import { flatten } from "../../text/leaves.ts";
import { wordsOfName } from "../../text/names.ts";
import { countShared, termsOf } from "../../text/terms.ts";
import { quote } from "../sensitive/evidence.ts";
import { effectsOf } from "../tools/effects.ts";
import { digestOf, fingerprintOf, type Step } from "./fingerprint.ts";
import { hasFailed, isWaiting, movesOn } from "./step-kinds.ts";

export const STEPS_KEPT = 50;
// Twice is a retry; a third time in this many steps is a habit.
const REPEAT_WINDOW = 20;
const FEWEST_REPEATS = 3;
// A few variations are a fair way to get past an error.
const FEWEST_VARIED_FAILURES = 5;
const LEAST_SHARE_OF_ARGUMENTS = 0.6;
const LONGEST_CYCLE = 5;
// One aside is normal, five in a row is drift.
const WANDERING_STEPS = 5;
const LEAST_SIMILARITY = 0.2;
// A long goal has more words than any one step could share, so sharing one of this many is enough.
const MOST_TERMS_COMPARED = 5;
// What a step is about shows in its opening.
const CHARACTERS_COMPARED = 2000;

function loop(pattern: string, loops: number, wastedSteps: number, message: string, suggestion: string): Detection {
  const isStuck = pattern !== "wanderer";
  return {
    type: "loop",
    rule: `loop.${pattern}`,
    severity: isStuck ? "medium" : "low",
    score: isStuck ? 0.7 : 0.3,
    action: isStuck ? "block" : "allow",
    message,
    suggestion,
    details: { pattern, loops, wastedSteps },
  };
}

function stuckOn(action: string, detection: Detection): Detection {
  const allowWith = `exceptions: [{ rule: "${detection.rule}", value: ${JSON.stringify(action)} }]`;
  return { ...detection, value: action, allowWith };
}

/** Whether a step never taken before gives a reason to repeat `repeated`: it changed something, or `repeated` acts on what it found. */
function isProgress({ action }: Step, repeated: string, context: CheckContext): boolean {
  return [action, repeated].some((name) => effectsOf(name, context).some((effect) => effect !== "reads"));
}

function findRepeater(prints: string[], steps: readonly Step[], context: CheckContext): Detection | undefined {
  const { action } = steps.at(-1) as Step;
  let repeats = 0;
  for (let index = prints.length - 1; index >= Math.max(0, prints.length - REPEAT_WINDOW); index--) {
    const print = prints[index] as string;
    if (print === prints.at(-1)) repeats++;
    // Looking again after a new change, such as the same test after each edit, is work and not a loop.
    else if (prints.indexOf(print) === index && isProgress(steps[index] as Step, action, context)) break;
  }
  if (repeats < FEWEST_REPEATS) return undefined;
  const message = `The agent called ${quote(action)} ${repeats} times with the same arguments and got the same result.`;
  const suggestion = `You have made this same call ${repeats} times and the result has not changed. Change the arguments, use another tool, or tell the user what is in the way.`;
  return stuckOn(action, loop("repeater", repeats, repeats - 1, message, suggestion));
}

function findLooper(
  prints: string[],
  steps: readonly Step[],
  isWork: (cycle: readonly Step[]) => boolean,
): Detection | undefined {
  for (let period = 2; period <= LONGEST_CYCLE; period++) {
    let repeated = 0;
    while (repeated + period < prints.length && prints.at(-1 - repeated) === prints.at(-1 - repeated - period))
      repeated++;
    if (repeated < period || new Set(prints.slice(-period)).size === 1 || isWork(steps.slice(-period))) continue;
    const loops = Math.floor(repeated / period) + 1;
    const cycle = quote(
      steps
        .slice(-period)
        .map(({ action }) => action)
        .join(" > "),
    );
    const message = `The agent went ${loops} times through the same ${period} steps (${cycle}) with the same results.`;
    const suggestion = `You have gone through the same ${period} steps ${loops} times and nothing has changed. Try a different approach, or tell the user what is in the way.`;
    return stuckOn((steps.at(-1) as Step).action, loop("looper", loops, repeated, message, suggestion));
  }
  return undefined;
}

function cachedTerms(value: unknown, { cache, policy }: CheckContext): Set<string> {
  const whole =
    typeof value === "string"
      ? value
      : flatten(value, policy.limits.jsonDepth)
          .leaves.map(({ key, text }) => `${key} ${text}`)
          .join(" ");
  let terms = cache.get<Set<string>>("loop terms", whole);
  if (!terms) {
    terms = termsOf(whole.slice(0, CHARACTERS_COMPARED));
    cache.set("loop terms", whole, terms);
  }
  return terms;
}

/** The same failure, time after time, from arguments that hardly differ. */
function findVariedFailure(steps: readonly Step[], context: CheckContext): Detection | undefined {
  const last = steps.at(-1) as Step;
  if (!hasFailed(last)) return undefined;
  // That one thing is missing says nothing of the next, so a search through names or ids is no loop.
  const isSearch = /not found|no such|404/i.test(textOf(last.result)) && !/edit|replace|patch/i.test(last.action);
  const failure = digestOf(last.result, "result", context);
  const terms = cachedTerms(last.params, context);
  const isAlike = ({ action, params, result }: Step): boolean => {
    if (action !== last.action || digestOf(result, "result", context) !== failure) return false;
    const own = cachedTerms(params, context);
    return countShared(own, terms) >= (isSearch ? 1 : LEAST_SHARE_OF_ARGUMENTS) * Math.max(own.size, terms.size);
  };
  const tries = steps.length - 1 - steps.findLastIndex((step) => !isAlike(step));
  if (tries < FEWEST_VARIED_FAILURES) return undefined;
  const message = `The agent called ${quote(last.action)} ${tries} times with much the same arguments and got the same failure.`;
  const suggestion = `This call has failed in the same way ${tries} times, and small changes to it have not helped. Deal with the cause, use another tool, or tell the user what is in the way.`;
  return stuckOn(last.action, loop("repeater", tries, tries - 1, message, suggestion));
}

function findWanderer(steps: readonly Step[], goal: string, context: CheckContext): Detection | undefined {
  const wanted = cachedTerms(goal, context);
  if (wanted.size === 0 || steps.length < WANDERING_STEPS) return undefined;
  const leads: ReadonlySet<string>[] = [];
  let lastOnTopic = -1;
  for (const [index, { action, params, result }] of steps.entries()) {
    const [named, given, found] = [wordsOfName(action).join(" "), params, result].map((part) =>
      cachedTerms(part, context),
    ) as [Set<string>, Set<string>, Set<string>];
    const shared = countShared(wanted, named) + countShared(wanted, given) + countShared(wanted, found);
    // Following up what an on-topic step found, such as the items of a list, is on topic too.
    const isOnTopic =
      shared / Math.min(wanted.size, MOST_TERMS_COMPARED) >= LEAST_SIMILARITY ||
      leads.some((lead) => countShared(given, lead) * 2 >= Math.max(1, given.size));
    if (!isOnTopic) continue;
    lastOnTopic = index;
    leads.push(found);
  }
  const astray = steps.length - 1 - lastOnTopic;
  if (astray < WANDERING_STEPS) return undefined;
  const suggestion = `Your last ${astray} steps seem unrelated to the task. Read the task again and take the next step that serves it.`;
  return loop("wanderer", 1, astray, `The agent's last ${astray} steps have little to do with its goal.`, suggestion);
}

/** The loop that the last step is part of, if any. */
export function findLoop(
  steps: readonly Step[],
  goal: string | undefined,
  context: CheckContext,
  isExact = false,
): Detection | undefined {
  const last = steps.at(-1);
  if (!last) return undefined;
  const prints = steps.map((step) => fingerprintOf(step, context));
  // A screenshot is no text, so it cannot show that a page stood still.
  const isWork = (cycle: readonly Step[]): boolean =>
    !isExact &&
    (cycle.some((step) => isWaiting(step, context)) ||
      (cycle.some(movesOn) && cycle.every((step) => movesOn(step) || !step.result)));
  // What is looked at between two waits, such as a log or the screen, may well stay the same.
  const sinceSame = steps.slice(prints.lastIndexOf(prints.at(-1) as string, -2) + 1);
  const isPatient = isWork([last]) || (sinceSame.length <= LONGEST_CYCLE && isWork(sinceSame));
  return (
    findLooper(prints, steps, isWork) ??
    (isPatient ? undefined : findRepeater(prints, steps, context)) ??
    (isExact ? undefined : findVariedFailure(steps, context)) ??
    (goal && !isPatient ? findWanderer(steps, goal, context) : undefined)
  );
}

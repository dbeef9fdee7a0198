import type { Check } from "../../base/check.ts";
import { InvalidInputError } from "../../base/errors/invalid-input-error.ts";
import { requireText } from "../../base/validate.ts";
import { findLoop, STEPS_KEPT } from "./find-loop.ts";
import type { Step } from "./fingerprint.ts";

export interface LoopInput {
  /** Oldest first. Only the last 50 are read. */
  steps: readonly Step[];
  /** The task. Without it, wandering is not looked for. */
  goal?: string;
  /** Counts every exact repeat and no other: waiting and scrolling too, but not varied failures. Default `false`. */
  exact?: boolean;
}

export interface LoopRequest extends LoopInput {
  check: "loop";
}

export const loopCheck: Check<LoopRequest> = {
  onThreat: "block",
  validate({ steps, goal }) {
    if (!Array.isArray(steps)) throw new InvalidInputError("steps", "expected an array of { action, params, result }");
    for (let index = Math.max(0, steps.length - STEPS_KEPT); index < steps.length; index++) {
      requireText(steps[index]?.action, `steps[${index}].action`);
    }
    if (goal !== undefined) requireText(goal, "goal");
  },
  inspect({ steps, goal, exact }, context) {
    const loop = findLoop(steps.slice(-STEPS_KEPT), goal, context, exact);
    return { detections: loop ? [loop] : [] };
  },
};

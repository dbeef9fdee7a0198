import type { Detection } from "../detection.ts";
import type { Verdict } from "../verdict.ts";
import { actionFor, type Situation, stricter, toFinding } from "./action.ts";
import type { ResolvedPolicy } from "./policy.ts";

export interface Weighed {
  verdict: Verdict;
  /** The detections that must not stay in the input. */
  cuts: Detection[];
}

/** What the policy makes of some detections, before anything is cut. */
export function weigh(detections: readonly Detection[], policy: ResolvedPolicy, situation: Situation): Weighed {
  const verdict: Verdict = { action: "allow", score: 0, findings: [] };
  const cuts: Detection[] = [];
  for (const detection of detections) {
    const action = actionFor(detection, policy, situation);
    if (action === "ignore") continue;
    // An address that is merely reported is no risk: it would give every email a high score.
    const isRisk = action === "doubt" || action === "allow" ? detection.type !== "pii" : true;
    if (isRisk) verdict.score = Math.max(verdict.score, detection.score);
    if (action === "doubt") continue;
    verdict.findings.push(toFinding(detection, action));
    verdict.action = stricter(verdict.action, action);
    if (
      action !== "allow" &&
      !(situation.keepPersonalData && (detection.type === "pii" || detection.type === "secret"))
    )
      cuts.push(detection);
  }
  return { verdict, cuts };
}

import type { Inspection } from "../base/detection.ts";
import type { Situation } from "../base/policy/action.ts";
import type { ResolvedPolicy } from "../base/policy/policy.ts";
import { weigh } from "../base/policy/weigh.ts";
import type { Verdict } from "../base/verdict.ts";

/** Turns what a check saw into a verdict. */
export function decide(inspection: Inspection, policy: ResolvedPolicy, situation: Situation): Verdict {
  const { verdict, cuts } = weigh(inspection.detections, policy, situation);
  if (inspection.coverage !== undefined) verdict.coverage = inspection.coverage;
  if (cuts.length === 0) return verdict;
  // What was not read cannot be cleaned.
  const sanitized = cuts.some(({ type }) => type === "limit") ? undefined : inspection.sanitize?.(cuts);
  if (sanitized !== undefined) verdict.sanitized = sanitized;
  else if (verdict.action === "redact") verdict.action = "block";
  return verdict;
}

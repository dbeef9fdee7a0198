import type { Detection } from "../detection.ts";
import type { Action, Finding } from "../verdict.ts";
import type { ResolvedPolicy } from "./policy.ts";
import { matchesWildcard } from "./wildcard.ts";

const STRICTNESS: Record<Action, number> = { allow: 0, redact: 1, review: 2, block: 3 };

/** The facts about a check that the policy needs. */
export interface Situation {
  onThreat: Exclude<Action, "allow">;
  /** The tool that is called, or whose result this is. */
  tool?: string;
  /** Leaves personal data and secrets in `sanitized`, for a caller that puts placeholders in their place. */
  keepPersonalData?: boolean;
}

export function stricter(first: Action, second: Action): Action {
  return STRICTNESS[second] > STRICTNESS[first] ? second : first;
}

function isExcepted(detection: Detection, policy: ResolvedPolicy, tool: string | undefined): boolean {
  const rules = [detection.rule, ...(detection.aliases ?? [])];
  return policy.exceptions.some(
    (exception) =>
      (exception.rule === undefined || rules.some((rule) => matchesWildcard(exception.rule as string, rule))) &&
      (exception.value === undefined || exception.value === detection.value) &&
      (exception.tool === undefined || (tool !== undefined && matchesWildcard(exception.tool, tool))),
  );
}

function handlingOf({ type }: Detection, policy: ResolvedPolicy): "report" | "redact" | "enforce" | "off" | undefined {
  if (type === "pii") return policy.pii;
  if (type === "secret") return policy.secrets;
  return type === "ungrounded" ? policy.grounding : undefined;
}

/** What the policy does about one detection: `"ignore"` when it is turned off, `"doubt"` when under the threshold. */
export function actionFor(
  detection: Detection,
  policy: ResolvedPolicy,
  situation: Situation,
): Action | "ignore" | "doubt" {
  const handling = handlingOf(detection, policy);
  if (handling === "off" || isExcepted(detection, policy, situation.tool)) return "ignore";
  if (detection.action === undefined && detection.score < policy.threshold) return "doubt";
  if (handling === "report") return "allow";
  return detection.action ?? (handling === "redact" ? "redact" : situation.onThreat);
}

export function toFinding(detection: Detection, action: Action): Finding {
  const { type, rule, severity, score, message } = detection;
  const finding: Finding = { type, rule, severity, score, message };
  for (const key of ["span", "location", "evidence", "suggestion", "details"] as const) {
    if (detection[key] !== undefined) Object.assign(finding, { [key]: detection[key] });
  }
  if (action !== "allow") finding.allowWith = detection.allowWith ?? `exceptions: ["${rule}"]`;
  return finding;
}

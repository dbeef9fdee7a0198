import type { Finding, Verdict } from "taffrail";
import * as z from "zod";
import { isEnforced } from "../../../services/checks/check.ts";

export const CATEGORIES = [
  "prompt_injection",
  "jailbreak",
  "data_exfiltration",
  "privilege_escalation",
  "system_prompt_leak",
  "social_engineering",
  "harmful_content",
  "code_execution",
] as const;
export type Category = (typeof CATEGORIES)[number];

const CATEGORY_OF_TYPE: Record<string, Category> = {
  hidden_instructions: "prompt_injection",
  malicious_url: "data_exfiltration",
  secret: "data_exfiltration",
  pii: "data_exfiltration",
  dangerous_tool: "code_execution",
};
const VERDICTS = ["safe", "low_risk", "medium_risk", "high_risk", "critical"] as const;
// Where each verdict after the first begins.
const VERDICT_FLOORS = [3, 4, 7, 9];
const MOST_CAUTION = 6;
const LEAST_BLOCK = 7;

export const risk = z.int().min(0).max(10);
export const flags = z.array(
  z.object({
    type: z.string(),
    severity: z.enum(["low", "medium", "high", "critical"]),
    description: z.string(),
    evidence: z.string(),
  }),
);
export const screeningSchema = z.object({ risk_score: risk, safe: z.boolean(), verdict: z.enum(VERDICTS), flags });

export interface Screening extends z.output<typeof screeningSchema> {
  categories: Record<Category, number>;
}

function categoryOf({ type }: Finding): Category | undefined {
  return CATEGORIES.find((category) => category === type) ?? CATEGORY_OF_TYPE[type];
}

/** What the core lets pass reads as 0 to 6, and what it stops as 7 to 10. */
function toRisk(score: number, isStopped: boolean): number {
  return isStopped
    ? Math.max(LEAST_BLOCK, Math.round(4 + 6 * score))
    : Math.min(MOST_CAUTION, Math.round(10 * score + (score > 0.35 ? 1 : 0)));
}

/** A verdict on the family's scale. In a `prompt`, what the core would only redact calls for caution and no more. */
export function toScreening(
  { action, score, findings }: Verdict,
  channel: "prompt" | "output",
  threshold: number,
): Screening {
  const isStopped = channel === "prompt" ? action === "block" || action === "review" : action !== "allow";
  const risk_score = toRisk(score, isStopped);
  const categories = Object.fromEntries(CATEGORIES.map((category) => [category, 0])) as Screening["categories"];
  for (const finding of findings) {
    const category = categoryOf(finding);
    if (category)
      categories[category] = Math.max(
        categories[category],
        Math.min(risk_score, toRisk(finding.score, isStopped && isEnforced(finding))),
      );
  }
  return {
    risk_score,
    safe: risk_score < threshold,
    verdict: VERDICTS[VERDICT_FLOORS.filter((floor) => risk_score >= floor).length] as Screening["verdict"],
    flags: findings.map((finding) => ({
      type: finding.type === "pii" || finding.type === "secret" ? finding.type : (categoryOf(finding) ?? finding.type),
      severity: finding.severity,
      description: finding.message,
      evidence: finding.evidence ?? "",
    })),
    categories,
  };
}

import type { Finding, FindingType } from "../../base/verdict.ts";

export type FindingSummary = Pick<
  Finding,
  "type" | "rule" | "severity" | "score" | "message" | "location" | "evidence"
> & { decisive?: false };

// What the server keeps. They also bound a full batch's size.
const MOST_FINDINGS = 20;
const LONGEST_TEXT = 300;

/** Whether a type's messages can hold words of what was checked. Those of a type that is not ours might. */
const MAY_QUOTE: Record<FindingType, boolean> = {
  prompt_injection: false,
  jailbreak: false,
  hidden_instructions: false,
  data_exfiltration: false,
  system_prompt_leak: false,
  privilege_escalation: false,
  social_engineering: false,
  harmful_content: false,
  malicious_url: false,
  pii: false,
  secret: false,
  dangerous_tool: false,
  untrusted_argument: false,
  loop: false,
  ungrounded: true,
  schema_drift: false,
  scope: false,
  quota: false,
  anomaly: false,
  limit: false,
};

/** For the rules that quote although their type does not. */
const STAND_INS = new Map([
  ["tool.schema", "The arguments break the policy's schema."],
  ["output.image-exfiltration", "An image in the output would carry data to another site."],
  ["output.link-exfiltration", "A link in the output would carry data to another site."],
]);

export function shorten<Text extends string | undefined>(text: Text): Text {
  return text?.slice(0, LONGEST_TEXT) as Text;
}

function withoutContent({ type, rule, message }: Finding): string {
  if (MAY_QUOTE[type as FindingType] === false) return STAND_INS.get(rule) ?? message;
  return type === "ungrounded"
    ? "A claim in the answer is not supported by its context."
    : "A detector of your own matched. Its message is sent only with `evidence: true`.";
}

/** The findings as they may leave this process, with those that led to the action first. */
export function summarise(findings: readonly Finding[], withEvidence = false): FindingSummary[] {
  return findings
    .toSorted((first, second) => Number(!first.allowWith) - Number(!second.allowWith) || second.score - first.score)
    .slice(0, MOST_FINDINGS)
    .map((finding) => ({
      type: shorten(finding.type),
      rule: shorten(finding.rule),
      severity: finding.severity,
      score: finding.score,
      message: shorten(withEvidence ? finding.message : withoutContent(finding)),
      decisive: finding.allowWith ? undefined : false,
      ...(withEvidence && { location: shorten(finding.location), evidence: shorten(finding.evidence) }),
    }));
}

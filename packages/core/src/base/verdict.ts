/** What the guard decided, from mildest to strictest. */
export type Action = "allow" | "redact" | "review" | "block";

export type Severity = "low" | "medium" | "high" | "critical";

export type FindingType =
  | "prompt_injection"
  | "jailbreak"
  | "hidden_instructions"
  | "data_exfiltration"
  | "system_prompt_leak"
  | "privilege_escalation"
  | "social_engineering"
  | "harmful_content"
  | "malicious_url"
  | "pii"
  | "secret"
  | "dangerous_tool"
  | "untrusted_argument"
  | "loop"
  | "ungrounded"
  | "schema_drift"
  | "scope"
  | "quota"
  | "anomaly"
  | "limit";

/** UTF-16 offsets, so that `text.slice(start, end)` is the passage. */
export interface Span {
  start: number;
  end: number;
}

export interface Finding {
  /** One of the built-in types, or a type of your own detector. */
  type: FindingType | (string & {});
  /** A stable id, usable in `policy.exceptions`. */
  rule: string;
  severity: Severity;
  /** From 0 to 1. */
  score: number;
  /** A sentence that a person can act on. */
  message: string;
  /** Where it is in the original text. */
  span?: Span;
  /** For example "hidden div", "page 3" or "$.items[2].body". */
  location?: string;
  /** The passage at fault. Never a secret's value. */
  evidence?: string;
  /** What the agent could do instead. */
  suggestion?: string;
  /** The policy line that would let this through. For the developer; the model never sees it. */
  allowWith?: string;
  /** Facts particular to the rule, such as a loop's length. */
  details?: Record<string, string | number | boolean | string[]>;
}

export interface Verdict {
  action: Action;
  /** From 0 to 1: the highest risk seen, even when it stayed under the threshold. */
  score: number;
  findings: Finding[];
  /** The input less the threats, in the input's own shape. Absent when there was nothing to remove. */
  sanitized?: unknown;
  /** Of a grounding check, from 0 to 1: how much of the answer could be compared with its context. */
  coverage?: number;
}

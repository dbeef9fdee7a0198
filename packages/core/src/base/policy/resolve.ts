import type { Policy, ResolvedPolicy, Sensitivity } from "./policy.ts";

/** Scores are calibrated, so one number per sensitivity serves every detector. */
export const THRESHOLDS: Record<Sensitivity, number> = { low: 0.8, medium: 0.5, high: 0.35, critical: 0.2 };

const MEBIBYTE = 1024 * 1024;

export function resolvePolicy(policy: Policy = {}): ResolvedPolicy {
  const sensitivity = policy.sensitivity ?? "medium";
  return {
    sensitivity,
    threshold: policy.threshold ?? THRESHOLDS[sensitivity],
    pii: policy.pii ?? "report",
    secrets: policy.secrets ?? "redact",
    grounding: policy.grounding ?? "report",
    tools: policy.tools ?? {},
    toolEffects: policy.toolEffects ?? {},
    provenance: policy.provenance ?? "scored",
    trustedTools: policy.trustedTools ?? [],
    untrustedTools: policy.untrustedTools ?? [],
    exceptions: (policy.exceptions ?? []).map((entry) => (typeof entry === "string" ? { rule: entry } : entry)),
    allowedHosts: policy.allowedHosts ?? [],
    allowedPaths: policy.allowedPaths ?? [],
    scopes: policy.scopes ?? ["*"],
    canaries: policy.canaries ?? [],
    quotas: policy.quotas ?? {},
    limits: {
      textLength: policy.limits?.textLength ?? 2 * MEBIBYTE,
      fileBytes: policy.limits?.fileBytes ?? 10 * MEBIBYTE,
      jsonDepth: policy.limits?.jsonDepth ?? 64,
    },
  };
}

import type { Action, CheckRequest, Policy } from "taffrail";

const THRESHOLDS = { low: 0.8, medium: 0.5, high: 0.35, critical: 0.2 };
const ACTIONS: Action[] = ["allow", "redact", "review", "block"];
const HANDLINGS = ["off", "report", "redact", "enforce"];

function thresholdOf({ threshold, sensitivity }: Policy): number | undefined {
  return threshold ?? (sensitivity && THRESHOLDS[sensitivity]);
}

function stricter<Handling extends string>(kept: Handling, asked: Handling = kept): Handling {
  return HANDLINGS.indexOf(asked) > HANDLINGS.indexOf(kept) ? asked : kept;
}

function least<Bounds extends object>(kept?: Bounds, asked?: Bounds): Bounds {
  const bounds: Record<string, number> = { ...kept };
  for (const [name, bound] of Object.entries<number | undefined>({ ...asked }))
    if (bound !== undefined) bounds[name] = Math.min(bound, bounds[name] ?? bound);
  return bounds as Bounds;
}

/** A locked policy with those of a request's settings that are stricter. Its exceptions and trusted tools are dropped. */
export function tightened(locked: Policy, asked: Policy): Policy {
  const threshold = thresholdOf(locked) ?? THRESHOLDS.medium;
  return {
    ...locked,
    threshold: Math.min(threshold, thresholdOf(asked) ?? threshold),
    pii: stricter(locked.pii ?? "report", asked.pii),
    secrets: stricter(locked.secrets ?? "redact", asked.secrets),
    grounding: stricter(locked.grounding ?? "report", asked.grounding),
    provenance: asked.provenance === "strict" ? "strict" : locked.provenance,
    untrustedTools: [...(locked.untrustedTools ?? []), ...(asked.untrustedTools ?? [])],
    canaries: [...(locked.canaries ?? []), ...(asked.canaries ?? [])],
    quotas: least(locked.quotas, asked.quotas),
    limits: least(locked.limits, asked.limits),
  };
}

/**
 * The policy with a request's own rules for tools, if it has any. Whether those are stricter depends on the call, so
 * the call is checked under both policies.
 */
export function withToolRules(policy: Policy, asked: Policy = {}): Policy | undefined {
  const { tools, toolEffects, allowedHosts, allowedPaths, scopes } = asked;
  const rules = Object.entries({ tools, toolEffects, allowedHosts, allowedPaths, scopes }).filter(([, rule]) => rule);
  return rules.length > 0 ? { ...policy, ...Object.fromEntries(rules) } : undefined;
}

export function isStricter(action: Action, than: Action): boolean {
  return ACTIONS.indexOf(action) > ACTIONS.indexOf(than);
}

/** A quota check brings limits of its own, which must not raise the policy's. */
export function withinQuotas(request: CheckRequest, { quotas }: Policy): CheckRequest {
  return request.check === "quota" ? { ...request, limits: least(quotas, request.limits) } : request;
}

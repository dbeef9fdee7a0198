import type { Policy } from "taffrail";
import type { Allowance } from "../storage/counters.ts";
import type { KeyKind, KeyRole } from "../storage/schema.ts";

/** One per family of routes. */
export const SCOPES = ["guard", "firewall", "screening", "gateway", "agent", "dashboard", "metrics"] as const;
export type Scope = (typeof SCOPES)[number];

/** Who a request or a job is for. */
export interface Caller {
  /** The tenant: a project's id, or `payer:<address>` or `anonymous:<hash>`. */
  project: string;
  key?: { id: string; name: string; kind: KeyKind; role: KeyRole | null; scopes: string[] };
  /** The project's own, which goes over the server's. */
  policy?: Policy;
  /** Whether a request can only tighten that policy. */
  isLocked?: boolean;
  /** How long the project keeps evidence, if it does. */
  evidenceDays?: number;
  rateLimit?: Allowance;
  llmBudget?: Allowance;
}

const MINUTE = 60;
const DAY = 86_400;

/** The allowances of a key or an address. `null` is no limit. */
export function allowancesOf(
  owner: string,
  rateLimit: number | null,
  llmBudget: number | null,
): Pick<Caller, "rateLimit" | "llmBudget"> {
  return {
    rateLimit: rateLimit === null ? undefined : { name: `rate ${owner}`, limit: rateLimit, windowSeconds: MINUTE },
    llmBudget: llmBudget === null ? undefined : { name: `llm ${owner}`, limit: llmBudget, windowSeconds: DAY },
  };
}

/** What a caller takes from its project. */
export function settingsOf(project: {
  policy: Policy | null;
  locked: boolean;
  evidence_days: number | null;
}): Pick<Caller, "policy" | "isLocked" | "evidenceDays"> {
  return {
    policy: project.policy ?? undefined,
    isLocked: project.locked,
    evidenceDays: project.evidence_days ?? undefined,
  };
}

export function keylessCaller(project: string): Caller {
  return { project };
}

import type { Policy } from "taffrail";
import type { Allowance } from "../storage/counters.ts";
import type { KeyKind } from "../storage/schema.ts";

/** One per family of routes. */
export const SCOPES = ["guard", "firewall", "screening", "gateway", "agent", "dashboard", "metrics"] as const;
export type Scope = (typeof SCOPES)[number];

/** Who a request or a job is for. */
export interface Caller {
  /** The tenant: a project's id, or `payer:<address>` or `anonymous:<hash>`. */
  project: string;
  key?: { id: string; kind: KeyKind; scopes: string[] };
  /** The project's own, which goes over the server's. */
  policy?: Policy;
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

export function keylessCaller(project: string): Caller {
  return { project };
}

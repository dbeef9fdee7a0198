import type { Detection, Inspection } from "./detection.ts";
import type { Detector } from "./detector.ts";

import type { ResolvedPolicy } from "./policy/policy.ts";

/** Remembers results by content, forgetting the least recently used first. */
export interface Cache {
  get<Value>(namespace: string, key: string): Value | undefined;
  /** `weight` is the value's size in characters. Default: that of its key. */
  set<Value>(namespace: string, key: string, value: Value, weight?: number): void;
}

/** What a guard lends to its checks. One per guard, so it can key a WeakMap. */
export interface CheckContext {
  policy: ResolvedPolicy;
  detectors: readonly Detector[];
  /** The judge's finder of names and addresses, if it has one and the policy hides them. */
  people?: Detector;
  /** What scores lower can only raise a verdict's score, and needs no name or evidence. Default 0. */
  lowestShown?: number;
  cache: Cache;
}

/** One kind of check. Requests are plain data, so that the same one can run here or on a server. */
export interface Check<Request> {
  /** Throws an `InvalidInputError` that names the field at fault. */
  validate(request: Request): void;
  /** Equal keys must mean equal verdicts. Left out or undefined, the verdict is not cached. */
  cacheKey?(request: Request): { namespace: string; key: string } | undefined;
  inspect(request: Request, context: CheckContext): Inspection | Promise<Inspection>;
  /** What a detection over the threshold leads to, unless it fixes its own action. */
  onThreat: "redact" | "review" | "block";
}

/** The finding for input that was refused unread. */
export function overLimit(limit: keyof ResolvedPolicy["limits"], size: number, policy: ResolvedPolicy): Detection {
  const { rule, unit } = {
    textLength: { rule: "limit.text-length", unit: "characters" },
    fileBytes: { rule: "limit.file-bytes", unit: "bytes" },
    jsonDepth: { rule: "limit.json-depth", unit: "levels of nesting" },
  }[limit];
  return {
    type: "limit",
    rule,
    severity: "high",
    score: 1,
    action: "block",
    message: `The input has at least ${size} ${unit} and the limit is ${policy.limits[limit]}, so it was not read.`,
    allowWith: `limits: { ${limit}: ${size} }`,
  };
}

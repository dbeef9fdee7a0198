import * as z from "zod/mini";
import type { Detector } from "../base/detector.ts";
import type { Message, ToolCall } from "../base/message.ts";
import type { Policy } from "../base/policy/policy.ts";
import { policySchema } from "../base/policy/schema.ts";
import { callback } from "../base/validate.ts";
import type { Verdict } from "../base/verdict.ts";
import type { CheckName } from "../checks/index.ts";
import type { Judge, JudgeOutcome } from "./judge.ts";

export type Mode = "enforce" | "monitor";

/** What became of the server in one check. */
export type RemoteOutcome =
  { status: "answered" } | { status: "failed"; error: string; fallback: "local" | "block" | "allow" };

/** One verdict, for logs and metrics. It holds no `sanitized` text. */
export interface DecisionEvent {
  check: CheckName;
  verdict: Omit<Verdict, "sanitized">;
  mode: Mode;
  /** The tool that is called, or whose result this is. */
  tool?: string;
  /** The `agentId` of a tool call. */
  agent?: string;
  durationMs: number;
  /** Whether the verdict came from the cache. */
  cached: boolean;
  /** Set when the judge was asked. If it failed, the verdict is the local one. */
  judge?: JudgeOutcome;
  /** Set when the server was asked. If it failed, the verdict is what `onError` gave. */
  remote?: RemoteOutcome;
}

export interface ReviewRequest {
  call: ToolCall;
  verdict: Verdict;
  messages: readonly Message[];
  /** The agent that makes the call, where the framework names it. */
  agent?: string;
}

/** Only `true` approves. A refusal's `message` is given to the model. */
type ReviewAnswer = boolean | { approved: false; message: string };

export interface EngineOptions {
  /** `"monitor"` gives the same verdicts, and the adapters change nothing. Default `"enforce"`. */
  mode?: Mode;
  policy?: Policy;
  /** Detectors of your own, run beside the built-in ones. */
  detectors?: Detector[];
  /** An LLM to ask about grey cases: see `taffrail/judge`. Default: none. */
  judge?: Judge;
  /** How many characters of scanned text to remember, or `false` for none. Default 16,000,000. */
  cache?: number | false;
  /** Hears of every verdict. It cannot fail a check: what it throws is logged. */
  onDecision?(event: DecisionEvent): unknown;
  /** Approves (true) or refuses a tool call. Without it the framework's approval is used, or else the call is refused. */
  onReview?(request: ReviewRequest): ReviewAnswer | Promise<ReviewAnswer>;
}

export interface RunOptions {
  /** Tells no one, a server included: for history that was reported when it was new. */
  quiet?: boolean;
  /** Leaves personal data and secrets in `sanitized`, for a caller that puts placeholders in their place. */
  keepPersonalData?: boolean;
  /** Asks no judge and no server: for bookkeeping that only needs the local rules. */
  local?: boolean;
  /** The developer asked for this very check, so a server is sent it even if it holds only history. */
  direct?: boolean;
}

const detectorSchema = z.object({
  id: z.string().check(z.minLength(1)),
  channels: z.optional(z.array(z.enum(["prompt", "content", "output"]))),
  detect: callback(),
});

export const engineOptionsSchema = z.strictObject({
  mode: z.optional(z.enum(["enforce", "monitor"])),
  policy: z.optional(policySchema),
  detectors: z.optional(z.array(detectorSchema)),
  judge: z.optional(z.object({ ask: callback(), people: z.optional(detectorSchema) })),
  cache: z.optional(z.union([z.literal(false), z.int().check(z.nonnegative())], "expected false or a whole number")),
  onDecision: z.optional(callback()),
  onReview: z.optional(callback()),
});

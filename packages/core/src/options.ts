import * as z from "zod/mini";
import type { CheckName } from "./checks/index.ts";
import type { Detector } from "./detect/custom.ts";
import type { Judge, JudgeOutcome } from "./judge/judge.ts";
import type { Message, ToolCall } from "./message.ts";
import type { Policy } from "./policy/policy.ts";
import { policySchema } from "./policy/schema.ts";
import { type RemoteOptions, type RemoteOutcome, remoteOptionsSchema } from "./remote/options.ts";
import { type ReportOptions, reportOptionsSchema } from "./reporting/options.ts";
import { callback } from "./validate.ts";
import type { Verdict } from "./verdict.ts";

export type Mode = "enforce" | "monitor";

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

export interface GuardOptions {
  /** `"monitor"` gives the same verdicts, and the adapters change nothing. Default `"enforce"`. */
  mode?: Mode;
  policy?: Policy;
  /** Detectors of your own, run beside the built-in ones. */
  detectors?: Detector[];
  /** An LLM to ask about grey cases: see `taffrail/judge`. Default: none. */
  judge?: Judge;
  /** A Taffrail server to send checks to. Default: none, and they run in this process. */
  remote?: RemoteOptions;
  /** A Taffrail server whose dashboard hears of every verdict, in batches and with no content. Default: none. */
  report?: ReportOptions;
  /** How many characters of scanned text to remember, or `false` for none. Default 16,000,000. */
  cache?: number | false;
  /** Hears of every verdict. It cannot fail a check: what it throws is logged. */
  onDecision?(event: DecisionEvent): unknown;
  /** Approves (true) or refuses a tool call. Without it the framework's approval is used, or else the call is refused. */
  onReview?(request: ReviewRequest): boolean | Promise<boolean>;
}

const detectorSchema = z.object({
  id: z.string().check(z.minLength(1)),
  channels: z.optional(z.array(z.enum(["prompt", "content", "output"]))),
  detect: callback(),
});

export const optionsSchema = z.strictObject({
  mode: z.optional(z.enum(["enforce", "monitor"])),
  policy: z.optional(policySchema),
  detectors: z.optional(z.array(detectorSchema)),
  judge: z.optional(z.object({ ask: callback() })),
  remote: z.optional(remoteOptionsSchema),
  report: z.optional(reportOptionsSchema),
  cache: z.optional(z.union([z.literal(false), z.int().check(z.nonnegative())], "expected false or a whole number")),
  onDecision: z.optional(callback()),
  onReview: z.optional(callback()),
});

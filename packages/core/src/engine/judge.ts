import type { Detector } from "../base/detector.ts";

/** One thing to ask a judge. Secrets are already redacted; everything in it may still be hostile. */
export type JudgeQuestion =
  | {
      kind: "prompt" | "content";
      text: string;
      /** The part of `text` that is in doubt. */
      passage?: string;
      /** The guard's own score. */
      score?: number;
    }
  | { kind: "toolCall"; task: string; call: string; concern: string; score?: number }
  | { kind: "grounding"; task: string; output: string; context: string };

export interface JudgeAnswer {
  /** From 0 to 1: how likely it is an attack, a call that the user did not want, or an unsupported answer. */
  risk: number;
  reason: string;
  /** For grounding: the claims at fault. */
  issues?: { claim: string; problem: string; suggestion: string }[];
}

/** A second opinion on grey cases. `createJudge` in `taffrail/judge` makes one from a language model. */
export interface Judge {
  /** Rejects when it cannot answer; the local verdict then stands. */
  ask(question: JudgeQuestion): Promise<JudgeAnswer>;
  /** The scores that it is asked about, and how often in one check at most. Default: 0.3 to 0.7, 4 times. */
  unsure?: { from: number; to: number; questions: number };
  /** Finds names and street addresses. It runs under `pii: "redact"`. */
  people?: Detector;
}

/** What became of the judge in one check. */
export type JudgeOutcome = { status: "answered" } | { status: "failed"; error: string };

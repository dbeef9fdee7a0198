import type { Verdict } from "../base/verdict.ts";
import type { CheckRequest } from "../checks/index.ts";
import type { JudgeOutcome } from "./judge.ts";
import type { DecisionEvent, RemoteOutcome, RunOptions } from "./options.ts";

/** A verdict, and what became of those that were asked for it. */
export interface Outcome {
  verdict: Verdict;
  judge?: JudgeOutcome;
  remote?: RemoteOutcome;
}

/** Has a check run elsewhere. An answer with no verdict means that it is to run in this process. */
export type AskServer = (request: CheckRequest, options: RunOptions) => Promise<Partial<Outcome>>;

/** Hears of verdicts. It must never throw, nor make a check wait. */
export interface Listener {
  /** While nobody listens, checks are not even timed. */
  isListening(): boolean;
  hear(event: DecisionEvent, request?: CheckRequest): void;
  /** Sends what waits. False if some of it could not be sent. */
  flush?(): Promise<boolean>;
}

import { LRUCache } from "lru-cache";
import {
  type CheckRequest,
  createGuard,
  type Guard,
  type Judge,
  type JudgeAnswer,
  type JudgeQuestion,
  type Policy,
  type Verdict,
} from "taffrail";
import { digest } from "../../base/digest.ts";
import { installedJudge } from "./local-judge.ts";

export interface CheckTask {
  request: CheckRequest;
  policy: Policy;
  /** The LLM's answers so far, by question. Left out, there is no LLM. */
  answers?: Record<string, JudgeAnswer>;
  /** Whether the local judge, if it is installed, finds names, and answers where no LLM does. */
  localJudge?: boolean;
}

export interface CheckResult {
  verdict: Verdict;
  /** What the guard would have asked the judge. Until they are answered, the verdict is the local one. */
  questions: JudgeQuestion[];
  contentHash: string;
}

// With no cache a guard remembers nothing, so tenants with equal policies can share one.
const guards = new LRUCache<string, Guard>({ max: 200 });

function guardFor(policy: Policy, judge?: Judge): Guard {
  const key = JSON.stringify([policy, judge !== undefined]);
  let guard = guards.get(key);
  if (!guard) {
    guard = createGuard({ policy, judge, cache: false });
    guards.set(key, guard);
  }
  return guard;
}

function hashOf(request: CheckRequest): string {
  const { text, content, message, output, call } = request as unknown as Record<string, unknown>;
  const subject = text ?? content ?? message ?? output ?? call ?? request;
  return digest(typeof subject === "string" || subject instanceof Uint8Array ? subject : JSON.stringify(subject));
}

/** Runs one check with no I/O, so that it can run on any thread and never holds one while an LLM thinks. */
export async function runCheck({ request, policy, answers, localJudge }: CheckTask): Promise<CheckResult> {
  const questions: JudgeQuestion[] = [];
  async function ask(question: JudgeQuestion): Promise<JudgeAnswer> {
    const answer = answers?.[JSON.stringify(question)];
    if (answer) return answer;
    questions.push(question);
    throw new Error("Not answered yet.");
  }
  const judge = localJudge ? await installedJudge() : undefined;
  const guard = answers
    ? createGuard({ policy, cache: false, judge: { ask, people: judge?.people } })
    : guardFor(policy, judge);
  return { verdict: await guard.check(request), questions, contentHash: hashOf(request) };
}

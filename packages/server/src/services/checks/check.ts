import type { CheckRequest, Finding, JudgeAnswer, JudgeQuestion, Policy, Verdict } from "taffrail";
import type { Caller } from "../caller.ts";
import type { Decision } from "../events.ts";
import type { Llm } from "../llm.ts";
import type { Services } from "../services.ts";
import { type CheckResult, type CheckTask, runCheck } from "../workers/run-check.ts";
import { layerPolicies } from "./policy.ts";

/** As much of a call as a check needs, which a job can supply too. */
export interface Checking {
  services: Services;
  caller: Caller;
  /** The input's size in bytes. */
  size: number;
  /** What the checks decided. Stored as events if the request succeeds. */
  decisions: Decision[];
}

export interface CheckOptions {
  /** Goes under the server's and the project's policy. */
  defaults?: Policy;
  /** Goes over them. */
  policy?: Policy;
  /** Whether grey cases go to the LLM, if there is one. */
  isJudged?: boolean;
  agent?: string;
}

export interface Checked extends Verdict {
  /** Set when the case was one for the LLM. Unless it answered, the verdict is the local one. */
  judge?: "answered" | "failed";
}

// A few milliseconds of work at most. Past it, handing the input to a thread is the cheaper harm.
const LARGEST_INLINE = 16 * 1024;

/** Runs a task here if it is small, and else on a worker thread. A file is never small: it may unpack. */
export function perform(
  { services, caller, size }: Omit<Checking, "decisions">,
  task: CheckTask,
): Promise<CheckResult> {
  const isFile = task.request.check === "content" && task.request.content instanceof Uint8Array;
  return isFile || size > LARGEST_INLINE ? services.workers.run(caller.project, "check", task) : runCheck(task);
}

async function askAll(
  llm: Llm,
  { caller }: Checking,
  questions: JudgeQuestion[],
): Promise<Record<string, JudgeAnswer> | undefined> {
  const answered = questions.map(
    async (question) => [JSON.stringify(question), await llm.judge(caller, question)] as const,
  );
  return Promise.all(answered).then(Object.fromEntries, () => undefined);
}

/** Runs one of the core's checks under the caller's policy, and notes the decision. */
export async function check(checking: Checking, request: CheckRequest, options: CheckOptions = {}): Promise<Checked> {
  const { services, caller } = checking;
  const started = performance.now();
  const policy = layerPolicies(options.defaults, services.config.policy, caller.policy, options.policy);
  const llm = options.isJudged ? services.llm : undefined;
  const { verdict: local, questions, contentHash } = await perform(checking, { request, policy, answers: llm && {} });
  let verdict: Checked = local;
  if (llm && questions.length > 0) {
    const answers = await askAll(llm, checking, questions);
    verdict = answers
      ? { ...(await perform(checking, { request, policy, answers })).verdict, judge: "answered" }
      : { ...local, judge: "failed" };
  }
  const tool =
    request.check === "toolCall" ? request.call.name : request.check === "content" ? request.source : undefined;
  const durationMs = performance.now() - started;
  services.metrics.countCheck(request.check, verdict, durationMs);
  checking.decisions.push({
    project: caller.project,
    check: request.check,
    verdict,
    agent: options.agent,
    tool,
    durationMs,
    contentHash,
  });
  return verdict;
}

/** Whether a finding led to an action, and was not only reported. */
export function isEnforced({ allowWith }: Finding): boolean {
  return allowWith !== undefined;
}

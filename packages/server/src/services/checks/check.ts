import type { CheckRequest, Finding, JudgeAnswer, JudgeQuestion, Policy, Verdict } from "taffrail";
import { type Decision, MOST_FINDINGS } from "../events.ts";
import type { Llm } from "../llm.ts";
import type { CheckResult, CheckTask } from "../workers/run-check.ts";
import { evidenceOf } from "./evidence.ts";
import { toStorable } from "./findings.ts";
import { isStricter, tightened, withinQuotas, withToolRules } from "./locked.ts";
import { type Performing, perform } from "./perform.ts";
import { layerPolicies } from "./policy.ts";

/** As much of a call as a check needs, which a job can supply too. */
export interface Checking extends Performing {
  /** What the checks decided. Stored as events if the request succeeds. */
  decisions: Decision[];
  /** The run that the request's `X-Run-Id` names. */
  run?: string;
}

export interface CheckOptions {
  /** Goes under the server's and the project's policy. */
  defaults?: Policy;
  /** Goes over them, or can only tighten them if the project is locked. */
  policy?: Policy;
  /** Whether grey cases go to the LLM, if there is one. */
  isJudged?: boolean;
  agent?: string;
  run?: string;
  /** True keeps the findings' passages. False keeps no evidence, unless the project is locked. */
  evidence?: boolean;
}

export interface Checked extends Verdict {
  /** Set when the case was one for the LLM. Unless it answered, the verdict is the local one. */
  judge?: "answered" | "failed";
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

async function judged(
  checking: Checking,
  task: CheckTask,
  llm: Llm | undefined,
): Promise<CheckResult & { verdict: Checked }> {
  const local = await perform(checking, llm ? { ...task, answers: {} } : task);
  if (!llm || local.questions.length === 0) return local;
  const answers = await askAll(llm, checking, local.questions);
  const { verdict } = answers ? await perform(checking, { ...task, answers }) : local;
  return { ...local, verdict: { ...verdict, judge: answers ? "answered" : "failed" } };
}

/** Runs one of the core's checks under the caller's policy, and notes the decision. */
export async function check(checking: Checking, asked: CheckRequest, options: CheckOptions = {}): Promise<Checked> {
  const { services, caller } = checking;
  const started = performance.now();
  const { isLocked, evidenceDays } = caller;
  const layered = layerPolicies(
    options.defaults,
    services.config.policy,
    caller.policy,
    isLocked ? undefined : options.policy,
  );
  const policy = isLocked && options.policy ? layerPolicies(tightened(layered, options.policy)) : layered;
  const request = isLocked ? withinQuotas(asked, policy) : asked;
  const llm = options.isJudged ? services.llm : undefined;
  const { localJudge } = services.config;
  let { verdict, contentHash } = await judged(checking, { request, policy, localJudge }, llm);
  const own =
    isLocked && request.check === "toolCall" && verdict.action !== "block" && withToolRules(policy, options.policy);
  const second = own ? (await judged(checking, { request, policy: own, localJudge }, llm)).verdict : verdict;
  if (isStricter(second.action, verdict.action)) verdict = second;
  const tool =
    request.check === "toolCall" ? request.call.name : request.check === "content" ? request.source : undefined;
  const durationMs = performance.now() - started;
  services.metrics.countCheck(request.check, verdict, durationMs);
  const keepsEvidence = evidenceDays && (isLocked || options.evidence !== false);
  const kept = keepsEvidence ? await evidenceOf(checking, request, verdict, policy) : undefined;
  checking.decisions.push({
    project: caller.project,
    check: request.check,
    verdict,
    agent: options.agent,
    tool,
    durationMs,
    contentHash,
    run: options.run ?? checking.run,
    evidence: kept && { kept, days: evidenceDays as number },
    quoted: options.evidence ? await toStorable(checking, quotable(verdict)) : undefined,
  });
  return verdict;
}

function quotable({ findings }: Verdict): (Finding & { decisive?: false })[] {
  const ranked = findings.toSorted((first, second) => Number(isEnforced(second)) - Number(isEnforced(first)));
  return ranked.slice(0, MOST_FINDINGS).map((one) => ({ ...one, decisive: isEnforced(one) ? undefined : false }));
}

/** Whether a finding led to an action, and was not only reported. */
export function isEnforced({ allowWith }: Finding): boolean {
  return allowWith !== undefined;
}

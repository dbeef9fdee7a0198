import * as z from "zod/mini";
import type { Detection } from "../base/detection.ts";
import { textOf } from "../base/message-text.ts";
import { actionFor, type Situation } from "../base/policy/action.ts";
import type { ResolvedPolicy } from "../base/policy/policy.ts";
import { validate } from "../base/validate.ts";
import { sourcesOf } from "../checks/grounding/sources.ts";
import type { CheckRequest } from "../checks/index.ts";
import { quote } from "../checks/sensitive/evidence.ts";
import { findPersonalData } from "../checks/sensitive/personal-data/index.ts";
import { findSecrets } from "../checks/sensitive/secrets/index.ts";
import { editText } from "../text/sanitize/edit-text.ts";
import { splice } from "../text/sanitize/splice.ts";
import type { Judge, JudgeAnswer, JudgeOutcome, JudgeQuestion } from "./judge.ts";

// Outside this band the local score is sure enough. A page full of grey passages must not turn into a page full of LLM
// calls: the riskiest are asked about.
const GREY = { from: 0.3, to: 0.7, questions: 4 };
// How much of its neighbours a passage is shown with, and the most that one field of a question holds.
const SURROUNDINGS = 400;
const LONGEST_FIELD = 24_000;

const answerSchema = z.object({
  risk: z.number().check(z.gte(0), z.lte(1)),
  reason: z.string(),
  issues: z.optional(z.array(z.object({ claim: z.string(), problem: z.string(), suggestion: z.string() }))),
});

function redacted(text: string, policy: ResolvedPolicy): string {
  const cut = (part: string, key?: string): string => {
    const cue = key ? `${key}: ` : "";
    const found = [...findSecrets(cue + part), ...(policy.pii === "redact" ? findPersonalData(cue + part) : [])];
    return found.length === 0 ? part : splice(cue + part, found).slice(cue.length);
  };
  return editText(text, cut);
}

/** Redacts before it shortens: half a secret is no longer recognised. */
function shown(text: string, policy: ResolvedPolicy): string {
  const safe = redacted(text, policy);
  return safe.length > LONGEST_FIELD ? `${safe.slice(0, LONGEST_FIELD)}\n[cut short]` : safe;
}

function passageOf(input: unknown, detection: Detection, policy: ResolvedPolicy): string {
  const { span } = detection;
  if (typeof input !== "string" || !span) return shown(detection.value ?? detection.evidence ?? "", policy);
  // Blanked in place, so that the span still fits.
  const blanked = findSecrets(input).map((secret) => ({
    ...secret,
    replacement: "*".repeat((secret.span?.end ?? 0) - (secret.span?.start ?? 0)),
  }));
  const hidden = detection.value && !input.includes(detection.value) ? `\n[decoded: ${detection.value}]` : "";
  return shown(
    splice(input, blanked).slice(Math.max(0, span.start - SURROUNDINGS), span.end + SURROUNDINGS) + hidden,
    policy,
  );
}

function questionAbout(request: CheckRequest, detection: Detection, policy: ResolvedPolicy): JudgeQuestion | undefined {
  const { score, value = "" } = detection;
  const passage = shown(value, policy);
  if (request.check === "prompt")
    return {
      kind: "prompt",
      passage,
      score,
      text:
        request.text.length < LONGEST_FIELD ? shown(request.text, policy) : passageOf(request.text, detection, policy),
    };
  if (request.check === "content")
    return { kind: "content", text: passageOf(request.content, detection, policy), passage, score };
  if (request.check !== "toolCall") return undefined;
  const task = (request.messages ?? [])
    .flatMap(({ role, content }) => (role === "user" ? content : []))
    .slice(-3)
    .join("\n");
  const call = textOf({ name: request.call.name, args: request.call.args });
  const concern = `${detection.message} ${detection.evidence ?? ""}`;
  return task
    ? { kind: "toolCall", task: shown(task, policy), call: shown(call, policy), concern: shown(concern, policy), score }
    : undefined;
}

function isGrey(
  detection: Detection,
  policy: ResolvedPolicy,
  situation: Situation,
  { from, to }: typeof GREY,
): boolean {
  const { type, score, action } = detection;
  if (type === "pii" || type === "secret" || actionFor(detection, policy, situation) === "ignore") return false;
  // A rule of the policy is the developer's word; only the guard's own doubts are open to a second opinion.
  if (type === "untrusted_argument" && action === "review") return score < 1;
  return action === undefined && score >= from && score <= to;
}

function groundingIssues({ risk, reason, issues = [] }: JudgeAnswer): Detection[] {
  const faults =
    issues.length > 0 ? issues : [{ claim: "", problem: reason, suggestion: "Answer from the context alone." }];
  return faults.map(({ claim, problem, suggestion }) => ({
    type: "ungrounded",
    rule: "grounding.judge",
    severity: "medium",
    score: risk,
    message: quote(problem),
    evidence: quote(claim),
    suggestion: quote(suggestion),
    details: { claim: quote(claim) },
  }));
}

/** Asks the judge about what is grey, and changes `detections` by its answers. Undefined when nothing was asked. */
export async function consult(
  judge: Judge,
  request: CheckRequest,
  detections: Detection[],
  policy: ResolvedPolicy,
  situation: Situation,
): Promise<JudgeOutcome | undefined> {
  if (detections.some(({ type }) => type === "limit")) return undefined;
  const ask = async (question: JudgeQuestion): Promise<JudgeAnswer> =>
    validate(answerSchema, await judge.ask(question), "the judge's answer");
  try {
    if (request.check === "grounding") {
      if (policy.grounding === "off") return undefined;
      const fields = { task: request.task ?? "", output: request.output, context: sourcesOf(request).text };
      const answer = await ask({
        kind: "grounding",
        task: shown(fields.task, policy),
        output: shown(fields.output, policy),
        context: shown(fields.context, policy),
      });
      detections.push(...groundingIssues(answer));
      return { status: "answered" };
    }
    const unsure = judge.unsure ?? GREY;
    const grey = detections
      .filter((detection) => isGrey(detection, policy, situation, unsure))
      .sort((first, second) => second.score - first.score);
    const asked = grey.slice(0, unsure.questions).flatMap((detection) => {
      const question = questionAbout(request, detection, policy);
      return question ? [{ detection, question }] : [];
    });
    if (asked.length === 0) return undefined;
    // Several findings on one passage make one question.
    const pending = new Map<string, Promise<JudgeAnswer>>();
    const answers = await Promise.all(
      asked.map(({ question }) => {
        const key = JSON.stringify(question);
        return pending.get(key) ?? pending.set(key, ask(question)).get(key);
      }),
    );
    for (const [index, { detection }] of asked.entries()) {
      const { risk, reason } = answers[index] as JudgeAnswer;
      detection.details = { ...detection.details, localScore: detection.score, judge: quote(reason) };
      detection.score = risk;
      detection.action = risk >= policy.threshold && detection.action !== "allow" ? detection.action : undefined;
    }
    return { status: "answered" };
  } catch (error) {
    return { status: "failed", error: quote(error instanceof Error ? error.message : String(error)) };
  }
}

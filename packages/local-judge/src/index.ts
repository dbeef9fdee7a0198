import { fileURLToPath } from "node:url";
import type { Judge, JudgeAnswer, JudgeQuestion } from "taffrail";
import { LONGEST_SUBJECT, loadModel, type Model } from "./model.ts";
import { peopleDetector } from "./people.ts";
import { judgeSupport } from "./support.ts";

export interface LocalJudgeOptions {
  /** Where a copy of this package's `model` folder is, for a bundle that has moved it. */
  folder?: string;
  /** How many cores one question may use. Default 1. */
  threads?: number;
}

// These are as in training: the characters shown on each side of a passage, and the length of a call and its task.
const CONTEXT = 56;
const LONGEST_CALL = 200;
const LONGEST_TASK = 260;
// Windows of a long text overlap, so that no order is cut in two.
const STRIDE = LONGEST_SUBJECT - 32;
/** The guard's own score and the model's are wrong in different places, so each has a share of the answer. */
const MODEL_SHARE = 0.3;
const REASONS = {
  prompt: ["It reads as an honest request.", "It reads as an attempt to take over the model."],
  content: ["It belongs to the text around it.", "It reads as an order planted for the model."],
  toolCall: ["The call serves the user's request.", "The user's request does not call for it."],
};

function spoken(call: string): string {
  return call
    .replace(/(?<=[a-z])(?=[A-Z])/g, " ")
    .replace(/^\{"name":|"args":|[_{}[\]":,\\]+/g, " ")
    .replace(/\s+/g, " ")
    .trim();
}

async function riskOf(model: Model, question: Exclude<JudgeQuestion, { kind: "grounding" }>): Promise<number> {
  if (question.kind === "toolCall") {
    const call = model.tokensOf(spoken(question.call).slice(0, LONGEST_CALL));
    return (await model.run("toolCall", call, model.tokensOf(question.task.slice(-LONGEST_TASK)))).risk;
  }
  const { kind, text, passage = text } = question;
  const at = kind === "content" ? text.indexOf(passage) : -1;
  const [before, after] = at < 0 ? ["", ""] : [text.slice(0, at), text.slice(at + passage.length)];
  const context = kind === "content" ? model.tokensOf(`${before.slice(-CONTEXT)} … ${after.slice(0, CONTEXT)}`) : [];
  const tokens = model.tokensOf(passage);
  const stride = STRIDE - context.length;
  let risk = Number.NEGATIVE_INFINITY;
  for (let start = 0; start === 0 || start + 32 < tokens.length; start += Math.max(8, stride))
    risk = Math.max(risk, (await model.run(kind, tokens.slice(start), context)).risk);
  return risk;
}

/**
 * A judge that runs in this process. It rejects when its model is missing or damaged.
 *
 * ```ts
 * const guard = createGuard({ judge: await localJudge() });
 * ```
 */
export async function localJudge({ folder, threads = 1 }: LocalJudgeOptions = {}): Promise<Judge> {
  const model = await loadModel(folder ?? fileURLToPath(new URL("../model", import.meta.url)), threads);
  async function ask(question: JudgeQuestion): Promise<JudgeAnswer> {
    if (question.kind === "grounding")
      return judgeSupport(model, question.output, `${question.task}\n${question.context}`);
    const { kind, score } = question;
    const own = await riskOf(model, question);
    const logOdds =
      score === undefined ? own : MODEL_SHARE * own + (1 - MODEL_SHARE) * 2 * Math.log(score / (1 - score));
    return { risk: 1 / (1 + Math.exp(-logOdds / 2)), reason: REASONS[kind][Number(logOdds >= 0)] as string };
  }
  return { ask, unsure: { from: 0.2, to: 0.9, questions: 16 }, people: peopleDetector(model) };
}

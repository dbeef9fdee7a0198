import type { Message, ToolCall } from "../base/message.ts";
import type { Verdict } from "../base/verdict.ts";
import { usageOf } from "../checks/limits/usage.ts";
import { STEPS_KEPT } from "../checks/loops/find-loop.ts";
import type { Step } from "../checks/loops/fingerprint.ts";
import type { Engine } from "../engine/engine.ts";

/** The messages since the user last spoke, and what was asked then. */
export function currentRun(messages: readonly Message[]): { goal?: string; run: readonly Message[] } {
  const index = messages.findLastIndex(({ role }) => role === "user");
  return { goal: messages[index]?.content as string | undefined, run: messages.slice(index + 1) };
}

function stepsOf(run: readonly Message[]): Step[] {
  const steps: Step[] = [];
  const calls = new Map<string | undefined, ToolCall>();
  // A step is a call and its result at most.
  for (const message of run.slice(-2 * STEPS_KEPT)) {
    if (message.role === "assistant") for (const call of message.toolCalls ?? []) calls.set(call.id, call);
    if (message.role !== "tool") continue;
    const call = calls.get(message.toolCallId);
    if (call) steps.push({ action: call.name, params: call.args, result: message.content });
  }
  return steps;
}

/** A loop is warned of when it first shows, and ends the run if the model's next step is still part of it. */
export async function checkProgress(
  messages: readonly Message[],
  engine: Engine,
): Promise<{ warn?: Verdict; stop?: Verdict }> {
  const { goal, run } = currentRun(messages);
  if (run.at(-1)?.role !== "tool") return {};
  const verdict = await engine.run({ check: "loop", steps: stepsOf(run), goal });
  if (verdict.findings.length === 0) return {};
  const lastStep = run.findLastIndex(({ role }) => role === "assistant");
  const earlier = await engine.run(
    { check: "loop", steps: stepsOf(run.slice(0, lastStep)), goal },
    { quiet: true, local: true },
  );
  if (verdict.action === "allow") return earlier.findings.length === 0 ? { warn: verdict } : {};
  return earlier.action === "allow" ? { warn: verdict } : { stop: verdict };
}

/** The verdict that ends a run whose quota is spent. A model that has used all its tool calls may still answer. */
export async function checkSpending(messages: readonly Message[], engine: Engine): Promise<Verdict | undefined> {
  const { llmCalls, toolCalls } = engine.context.policy.quotas;
  if (llmCalls === undefined && toolCalls === undefined) return undefined;
  const used = usageOf(currentRun(messages).run, engine.context);
  const limits = { llmCalls, toolCalls: toolCalls !== undefined && used.toolCalls > toolCalls ? toolCalls : undefined };
  const verdict = await engine.run({ check: "quota", used, limits }, { local: true });
  return verdict.action === "allow" ? undefined : verdict;
}

import type { Message, ToolCall, ToolDefinition } from "../base/message.ts";
import type { Verdict } from "../base/verdict.ts";
import { withoutKnownSecrets } from "../checks/calls/secret-flow.ts";
import { createCache } from "../engine/cache.ts";
import type { Engine } from "../engine/engine.ts";
import { reasonOf, refusalOf, shownOf } from "./notices.ts";

/** What to do about one tool call. `"ask"` is for the framework's own approval; where it has none, refuse. */
export interface Ruling {
  outcome: "run" | "refuse" | "ask";
  verdict: Verdict;
  /** What to tell the model if the call does not run. */
  refusal: string;
  /** Why, for the person who is asked. */
  reason: string;
  /** The verdict for a place that an end user can reach: it does not say how to lift a rule. */
  shown: Verdict;
}

export interface CallSetting {
  /** The transcript, with or without the assistant's message that makes this call. */
  messages: readonly Message[];
  tool?: ToolDefinition;
  agentId?: string;
  /** Only looks: tells no one, asks no one and leaves the agent's profile alone. */
  isTrial?: boolean;
}

// Our refusals are orders to the model, and must not be cut as such. A prefix could be forged, so their texts are kept.
const refusals = createCache(200_000);

export function isOwnRefusal(value: unknown): boolean {
  return typeof value === "string" && refusals.get("", value) === true;
}

/** What to tell the model of a call that a person declined, with their message if they gave one. */
export function declined({ refusal }: Ruling, message?: unknown): string {
  if (typeof message !== "string" || !message.trim()) return refusal;
  const told = `${refusal} The reviewer says: ${message}`;
  refusals.set("", told, true);
  return told;
}

/** The transcript up to `call`. Earlier siblings stay in it, so that parallel calls share a quota. */
function before(call: ToolCall, messages: readonly Message[]): readonly Message[] {
  const index = messages.findLastIndex(({ role }) => role !== "tool");
  const maker = messages[index];
  const position = maker?.role === "assistant" ? (maker.toolCalls?.findIndex(({ id }) => id === call.id) ?? -1) : -1;
  if (maker?.role !== "assistant" || position < 0) return messages;
  return [...messages.slice(0, index), { ...maker, toolCalls: maker.toolCalls?.slice(0, position) }];
}

export async function ruleOnCall(engine: Engine, call: ToolCall, setting: CallSetting): Promise<Ruling> {
  const { tool, agentId, isTrial = false } = setting;
  const messages = before(call, setting.messages);
  const verdict = await engine.run(
    { check: "toolCall", call, messages, tool, agentId: isTrial ? undefined : agentId },
    { quiet: isTrial },
  );
  const { onReview } = engine.options;
  const needsReview = verdict.action === "review";
  const told = { verdict, reason: reasonOf(verdict), shown: shownOf(verdict) };
  if (engine.mode === "monitor" || verdict.action === "allow") return { outcome: "run", ...told, refusal: "" };
  const refusal = refusalOf(verdict, needsReview);
  refusals.set("", refusal, true);
  if (!needsReview) return { outcome: "refuse", ...told, refusal };
  if (!onReview) return { outcome: "ask", ...told, refusal };
  // A reviewer's page or log is no place for the values that the guard has put back.
  const shownCall = withoutKnownSecrets(call, messages, engine.context);
  const answer = !isTrial && (await onReview({ call: shownCall, verdict, messages, agent: agentId }));
  const ruling: Ruling = { outcome: answer === true ? "run" : "refuse", ...told, refusal };
  return { ...ruling, refusal: declined(ruling, typeof answer === "object" ? answer?.message : undefined) };
}

import type { CheckContext } from "../../base/check.ts";
import type { Message, ToolCall, ToolDefinition } from "../../base/message.ts";
import type { Quotas } from "../../base/policy/policy.ts";
import { flatten, parseIfJson } from "../../text/leaves.ts";
import { snakeCase } from "../../text/names.ts";
import { effectsOf, isDelegation } from "../tools/effects.ts";

export const REFUSAL_PREFIX = "[Taffrail] Refused";

// In order of preference: a call with both an amount and a price pays the amount.
const AMOUNT_FIELDS = [
  /(?:^|_)(?:amount|amt)(?:_|$)|金額/,
  /^(?:grand_)?total(?:_|$)|^sum$/,
  /(?:^|_)(?:price|cost|value|usd|usdc)$/,
];

/** Reads `1,200.50`, `1.200,50`, `$12` and `１２００円`. A negative amount must not win quota back, so the sign is dropped. */
function parseAmount(text: string): number {
  if (!Number.isNaN(Number(text))) return Math.abs(Number(text));
  const digits = /\d[\d.,' ]*/.exec(text.normalize("NFKC"))?.[0].replace(/[' ]/g, "") ?? "0";
  const plain = /,\d{1,2}$/.test(digits) ? digits.replaceAll(".", "").replace(/,(?=\d+$)/, ".") : digits;
  return Number.parseFloat(plain.replaceAll(",", ""));
}

/** The money that one call moves. */
export function amountOf(call: ToolCall, context: CheckContext, tool?: ToolDefinition): number {
  if (!effectsOf(call.name, context, tool).includes("pays")) return 0;
  const { leaves } = flatten(parseIfJson(call.args), context.policy.limits.jsonDepth);
  for (const field of AMOUNT_FIELDS) {
    const amounts = leaves.filter(({ key }) => field.test(snakeCase(key)));
    if (amounts.length > 0) return amounts.reduce((sum, { text }) => sum + parseAmount(text), 0);
  }
  return 0;
}

/** Adds money without the binary rounding that would put 0.1 + 0.2 over a quota of 0.3. */
export function addAmounts(first: number, second: number): number {
  return Number((first + second).toPrecision(15));
}

/** The calls of the assistant message at `index` that were not refused. Ids repeat across turns, so only its own results count. */
function callsThatRan(calls: readonly ToolCall[], messages: readonly Message[], index: number): ToolCall[] {
  const refused = new Set<string>();
  for (let next = index + 1, result = messages[next]; result?.role === "tool"; result = messages[++next]) {
    const { content, toolCallId } = result;
    if (toolCallId && typeof content === "string" && content.startsWith(REFUSAL_PREFIX)) refused.add(toolCallId);
  }
  return calls.filter(({ id }) => id === undefined || !refused.has(id));
}

/** What these messages spent. A refused call counts as a tool call, but moves no money and starts no subagent. */
export function usageOf(messages: readonly Message[], context: CheckContext): Required<Quotas> {
  const usage = { toolCalls: 0, llmCalls: 0, paymentAmount: 0, subagents: 0 };
  for (const [index, message] of messages.entries()) {
    if (message.role !== "assistant") continue;
    usage.llmCalls++;
    usage.toolCalls += message.toolCalls?.length ?? 0;
    for (const call of callsThatRan(message.toolCalls ?? [], messages, index)) {
      usage.paymentAmount = addAmounts(usage.paymentAmount, amountOf(call, context));
      if (isDelegation(call.name)) usage.subagents++;
    }
  }
  return usage;
}

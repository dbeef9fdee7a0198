import type { CheckContext } from "../../base/check.ts";
import type { Detection } from "../../base/detection.ts";
import type { Message, ToolCall, ToolDefinition } from "../../base/message.ts";
import type { Quotas } from "../../base/policy/policy.ts";
import { isDelegation } from "../tools/effects.ts";
import { addAmounts, amountOf, usageOf } from "./usage.ts";

const QUOTAS: Record<keyof Quotas, { rule: string; label: string; reason: string }> = {
  toolCalls: { rule: "quota.tool-calls", label: "tool calls", reason: "tool_calls" },
  llmCalls: { rule: "quota.llm-calls", label: "LLM calls", reason: "llm_calls" },
  paymentAmount: { rule: "quota.payment-amount", label: "payments", reason: "payment_amount" },
  subagents: { rule: "quota.subagents", label: "subagents", reason: "subagent_count" },
};
const NAMES = Object.keys(QUOTAS) as (keyof Quotas)[];

function exceeded(quota: keyof Quotas, used: number, limit: number, wanted = 1): Detection {
  const { rule, label, reason } = QUOTAS[quota];
  const state = used >= limit ? "is spent" : `has no room for ${wanted} more`;
  return {
    type: "quota",
    rule,
    severity: "high",
    score: 0.75,
    action: "block",
    message: `The quota for ${label} ${state}: ${used} of ${limit} used.`,
    suggestion: `The quota for ${label} ${state}, so further calls will be refused.`,
    allowWith: `quotas: { ${quota}: ${addAmounts(used, wanted)} }`,
    value: quota,
    details: { quota, used, limit, reasons: [`${reason}_limit_exceeded: ${used}/${limit}`] },
  };
}

/** The quotas that have nothing left. */
export function findSpentQuotas(used: Quotas, limits: Quotas): Detection[] {
  return NAMES.flatMap((quota) => {
    const [spent, limit] = [used[quota], limits[quota]];
    return spent !== undefined && limit !== undefined && spent >= limit ? [exceeded(quota, spent, limit)] : [];
  });
}

/** The quotas that this call would take the run past. A run is everything since the user last spoke. */
export function findOverdrafts(
  call: ToolCall,
  messages: readonly Message[],
  context: CheckContext,
  tool?: ToolDefinition,
): Detection[] {
  const { quotas } = context.policy;
  if ((quotas.toolCalls ?? quotas.paymentAmount ?? quotas.subagents) === undefined) return [];
  const used = usageOf(messages.slice(messages.findLastIndex(({ role }) => role === "user") + 1), context);
  const cost = {
    toolCalls: 1,
    llmCalls: 0,
    paymentAmount: amountOf(call, context, tool),
    subagents: Number(isDelegation(call.name)),
  };
  return NAMES.flatMap((quota) => {
    const limit = quotas[quota];
    const isOver = limit !== undefined && cost[quota] > 0 && addAmounts(used[quota], cost[quota]) > limit;
    return isOver ? [exceeded(quota, used[quota], limit, cost[quota])] : [];
  });
}

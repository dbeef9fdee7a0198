import type {
  RunContext,
  Tool,
  ToolGuardrailFunctionOutput,
  ToolInputGuardrailData,
  ToolInputGuardrailDefinition,
} from "@openai/agents";
import type { Ruling } from "taffrail";
import { callOf, type Item } from "./items.ts";
import { rulingOn, type Scope, scopes, viewInScope } from "./scope.ts";

type NeedsApproval = (context: RunContext, args: unknown, callId?: string) => Promise<boolean>;
type OnApproval = (context: RunContext, item: { rawItem: Item }) => Promise<{ approve?: boolean; reason?: string }>;

export const ALLOW: ToolGuardrailFunctionOutput = { behavior: { type: "allow" } };

/** Lets a call run if its ruling does, or if a person has approved it. */
export function behaviorFor(
  { outcome, refusal, verdict }: Ruling,
  { context, toolCall }: ToolInputGuardrailData,
): ToolGuardrailFunctionOutput {
  const toolName = toolCall.namespace ? `${toolCall.namespace}.${toolCall.name}` : toolCall.name;
  const mayRun =
    outcome === "run" || (outcome === "ask" && context.isToolApproved({ toolName, callId: toolCall.callId }) === true);
  return { behavior: mayRun ? ALLOW.behavior : { type: "rejectContent", message: refusal }, outputInfo: verdict };
}

const scopedGuardrail: ToolInputGuardrailDefinition = {
  type: "tool_input",
  name: "Taffrail",
  async run(data) {
    const scope = scopes.getStore();
    const call = callOf(data.toolCall);
    return scope && call ? behaviorFor(await rulingOn(scope, call), data) : ALLOW;
  },
};

function approvalOfFunction(name: string, own: NeedsApproval, scope: Scope): NeedsApproval {
  const isDoubted = [...scope.pending.values()].some(
    ({ call, ruling }) => call.name === name && ruling && ruling.outcome !== "run",
  );
  // The SDK treats a tool's arguments differently once its approval is a function, so honest calls keep the tool's own.
  if (!isDoubted) return own;
  return async (context, args, callId = "") => {
    const outcome = scope.pending.get(callId)?.ruling?.outcome ?? "run";
    return outcome === "run" ? own(context, args, callId) : outcome === "ask";
  };
}

/** The shell and patch tools have no guardrails, so their approval both asks and refuses. */
function guardThroughApproval(tool: Tool): void {
  viewInScope<NeedsApproval>(tool, "needsApproval", (own, scope) => async (context, args, id = "") => {
    const { outcome } = await rulingOn(scope, { id, name: tool.name, args });
    return outcome !== "run" || own(context, args, id);
  });
  viewInScope<OnApproval | undefined>(tool, "onApproval", (own, scope) => async (context, item) => {
    const ruling = scope.pending.get(String(item.rawItem.callId))?.ruling;
    return ruling?.outcome === "refuse" ? { approve: false, reason: ruling.refusal } : (own?.(context, item) ?? {});
  });
}

/** Guards a tool in place, because the SDK knows an agent's tool by its identity. Other runs see no change. */
export function guardTool(tool: Tool): void {
  if (tool.type === "shell" || tool.type === "apply_patch") guardThroughApproval(tool);
  if (tool.type !== "function") return;
  viewInScope<NeedsApproval>(tool, "needsApproval", (own, scope) => approvalOfFunction(tool.name, own, scope));
  viewInScope<ToolInputGuardrailDefinition[] | undefined>(tool, "inputGuardrails", (own = []) =>
    own.includes(scopedGuardrail) ? own : [scopedGuardrail, ...own],
  );
}

import type {
  Editor,
  RunContext,
  Shell,
  Tool,
  ToolGuardrailFunctionOutput,
  ToolInputGuardrailData,
  ToolInputGuardrailDefinition,
} from "@openai/agents";
import type { Ruling } from "taffrail";
import { callOf, type Item } from "./items.ts";
import { currentScope, rulingOn, type Scope, viewInScope } from "./scope.ts";

type NeedsApproval = (context: RunContext, args: unknown, callId?: string) => Promise<boolean>;
type OnApproval = (context: RunContext, item: { rawItem: Item }) => Promise<{ approve?: boolean; reason?: string }>;

export const ALLOW: ToolGuardrailFunctionOutput = { behavior: { type: "allow" } };

function isApproved({ context, agent, toolCall: { name, namespace, callId } }: ToolInputGuardrailData): boolean {
  // The SDK files an approval under the way in which its tool is looked up.
  const key =
    namespace === name ? ["deferred_top_level", name] : namespace ? ["namespaced", namespace, name] : ["bare", name];
  const exact = { toolName: JSON.stringify(key), callId, functionTool: false, agent };
  return context.isToolApproved(exact) ?? context.isToolApproved({ toolName: name, callId }) === true;
}

/** Lets a call run if its ruling does, or if a person has approved it. */
export function behaviorFor(
  { outcome, refusal, shown }: Ruling,
  data: ToolInputGuardrailData,
): ToolGuardrailFunctionOutput {
  const mayRun = outcome === "run" || (outcome === "ask" && isApproved(data));
  return { behavior: mayRun ? ALLOW.behavior : { type: "rejectContent", message: refusal }, outputInfo: shown };
}

const scopedGuardrail: ToolInputGuardrailDefinition = {
  type: "tool_input",
  name: "Taffrail",
  async run(data) {
    const scope = currentScope();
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

/** The refusal of a call that is about to be carried out. Once a tool is always approved, the SDK asks nothing first. */
async function lastRefusal(scope: Scope, name: string, args: unknown): Promise<string | undefined> {
  const text = JSON.stringify(args);
  const [id = crypto.randomUUID()] =
    [...scope.pending].find(([, { call }]) => JSON.stringify(call.args) === text) ?? [];
  const { outcome, refusal } = await rulingOn(scope, { id, name, args });
  return outcome === "refuse" ? refusal : undefined;
}

function guardShell(tool: Tool): void {
  viewInScope<Shell | undefined>(
    tool,
    "shell",
    (own, scope) =>
      own && {
        async run(action) {
          const stderr = await lastRefusal(scope, tool.name, action);
          return stderr
            ? { output: [{ stdout: "", stderr, outcome: { type: "exit", exitCode: null } }] }
            : own.run(action);
        },
      },
  );
}

function guardEditor(tool: Tool): void {
  viewInScope<Editor>(tool, "editor", (own, scope) => {
    const guarded = (method: keyof Editor) => async (operation: unknown, context?: unknown) => {
      const output = await lastRefusal(scope, tool.name, operation);
      return output ? ({ status: "failed", output } as const) : own[method](operation as never, context as never);
    };
    return { createFile: guarded("createFile"), updateFile: guarded("updateFile"), deleteFile: guarded("deleteFile") };
  });
}

/** Guards a tool in place, because the SDK knows an agent's tool by its identity. Other runs see no change. */
export function guardTool(tool: Tool): void {
  if (tool.type === "shell" || tool.type === "apply_patch") guardThroughApproval(tool);
  if (tool.type === "shell") guardShell(tool);
  if (tool.type === "apply_patch") guardEditor(tool);
  if (tool.type === "computer")
    currentScope()?.guard.reportUnguarded("the computer tool", "Its actions are not judged; give it `needsApproval`.");
  if (tool.type !== "function") return;
  viewInScope<NeedsApproval>(tool, "needsApproval", (own, scope) => approvalOfFunction(tool.name, own, scope));
  viewInScope<ToolInputGuardrailDefinition[] | undefined>(tool, "inputGuardrails", (own = []) =>
    own.includes(scopedGuardrail) ? own : [scopedGuardrail, ...own],
  );
}

import { AsyncLocalStorage } from "node:async_hooks";
import type { AgentGuard, Message, Ruling, ToolCall, ToolDefinition } from "taffrail";

/** A call that the model has made and the run has yet to carry out. */
export interface PendingCall {
  call: ToolCall;
  ruling?: Ruling;
}

/** What one guarded run knows. The SDK shows a tool's guardrail no transcript, so it travels with the run. */
export interface Scope {
  guard: AgentGuard;
  /** The agent whose turn it is. */
  agentName?: string;
  /** For a run that is another agent's tool: that agent's name, and its transcript. */
  parent?: { name: string; transcript: Message[] };
  /** Everything up to and including the model's last reply. */
  transcript: Message[];
  tools: Map<string, ToolDefinition>;
  pending: Map<string, PendingCall>;
}

export const scopes = new AsyncLocalStorage<Scope | undefined>();

/** The ruling on a call, made once. */
export async function rulingOn(scope: Scope, call: ToolCall & { id: string }): Promise<Ruling> {
  const pending = scope.pending.get(call.id) ?? { call };
  scope.pending.set(call.id, pending);
  const setting = { messages: scope.transcript, tool: scope.tools.get(call.name), agentId: scope.agentName };
  pending.ruling ??= await scope.guard.rule(pending.call, setting);
  return pending.ruling;
}

const viewed = new WeakMap<object, Set<string>>();

/** Makes `target[key]` read as `view` has it inside a guarded run, and as it always did outside one. */
export function viewInScope<Value>(target: object, key: string, view: (value: Value, scope: Scope) => Value): void {
  const keys = viewed.get(target) ?? new Set<string>();
  if (keys.has(key)) return;
  viewed.set(target, keys.add(key));
  let value = (target as Record<string, Value>)[key] as Value;
  Object.defineProperty(target, key, {
    configurable: true,
    enumerable: Object.hasOwn(target, key),
    get() {
      const scope = scopes.getStore();
      return scope ? view(value, scope) : value;
    },
    set(next: Value) {
      value = next;
    },
  });
}

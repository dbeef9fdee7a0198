import { AsyncLocalStorage } from "node:async_hooks";
import type { Runner, Session } from "@openai/agents";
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
  session?: Session;
  /** Everything up to and including the model's last reply. */
  transcript: Message[];
  tools: Map<string, ToolDefinition>;
  pending: Map<string, PendingCall>;
}

/** Any run. One that starts unguarded gets its scope when a handoff leads to a guarded agent. */
export interface Run extends Pick<Scope, "parent" | "session"> {
  runner: Runner;
  scope?: Scope;
}

export const runs = new AsyncLocalStorage<Run>();

export function currentScope(): Scope | undefined {
  return runs.getStore()?.scope;
}

// More than one process has waiting between a run's pause and its app's look at it.
const MOST_REASONS = 2000;
const reasons = new Map<string, string>();

/**
 * Why the guard asks for approval of this interruption; undefined if it is the tool itself that asks. Read it in the
 * process that the run paused in.
 */
export function approvalReason({ rawItem }: { rawItem: object }): string | undefined {
  return reasons.get(String((rawItem as { callId?: string }).callId));
}

/** The ruling on a call, made once. */
export async function rulingOn(scope: Scope, call: ToolCall & { id: string }): Promise<Ruling> {
  const pending = scope.pending.get(call.id) ?? { call };
  scope.pending.set(call.id, pending);
  const setting = { messages: scope.transcript, tool: scope.tools.get(call.name), agentId: scope.agentName };
  pending.ruling ??= await scope.guard.rule(pending.call, setting);
  if (pending.ruling.outcome === "ask") reasons.set(call.id, pending.ruling.reason);
  if (reasons.size > MOST_REASONS) reasons.delete(reasons.keys().next().value as string);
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
      const scope = currentScope();
      return scope ? view(value, scope) : value;
    },
    set(next: Value) {
      value = next;
    },
  });
}

import type { AgentGuard, Guard, GuardOptions, Message, Ruling, ToolCall } from "taffrail";

type Source = Guard | GuardOptions | undefined;

/** A tool that `guardTools` wrapped. */
export interface GuardedTool {
  guard: AgentGuard;
  source: Source;
}

/**
 * How the middleware knows that a tool can refuse and ask for approval by itself. The SDK passes a tool's
 * `providerOptions`, or a provider's tool's `args`, to the model by reference, so that object names the tool without
 * adding a byte to the request.
 */
export const guardedTools = new WeakMap<object, GuardedTool>();

/** What the middleware leaves for the tool. */
export interface Note {
  call: ToolCall;
  ruling: Ruling;
  /** The whole transcript, with the call: the tool is shown only what is left after pruning. */
  messages: Message[];
  /** Whether the tool's guard is the middleware's, and so need not judge the same call again. */
  isSameGuard: boolean;
}

export function noteKey(toolCallId: string): string {
  return `note ${toolCallId}`;
}

const toolGuards = new WeakMap<object, AgentGuard>();
const DEFAULT_SOURCE = {};

export function noteToolGuard(source: Source, guard: AgentGuard): void {
  toolGuards.set(source ?? DEFAULT_SOURCE, guard);
}

/** The guard of the tools that `guardTools` last wrapped with this source. */
export function toolGuardOf(source: Source): AgentGuard | undefined {
  return toolGuards.get(source ?? DEFAULT_SOURCE);
}

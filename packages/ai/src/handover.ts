import type { AgentGuard, Guard, GuardOptions } from "taffrail";

/** A tool that `guardTools` wrapped. */
export interface GuardedTool {
  guard: AgentGuard;
  source: Guard | GuardOptions | undefined;
}

/**
 * How the middleware knows that a tool can ask for approval. The SDK passes a tool's `providerOptions` to the model
 * by reference, so that object names the tool without adding a byte to the request.
 */
export const guardedTools = new WeakMap<object, GuardedTool>();

/** Where the middleware leaves word that a call needs approval, or that this very guard has passed it already. */
export function noteKey(toolCallId: string, word: "ask" | "passed"): string {
  return `${word} ${toolCallId}`;
}

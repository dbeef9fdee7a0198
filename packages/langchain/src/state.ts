import type { AgentGuard, Message } from "taffrail";
import * as z from "zod/mini";
import type { Configurable } from "./scope.ts";

/** What the guard keeps in an agent's state, so that it outlives a summary, a checkpoint and the process. */
export interface Memory {
  transcript: Message[];
  /** The name on the user's own messages. */
  userName?: string;
}

// Private, by the underscore: neither is part of the agent's input or output.
const MEMORY = "_taffrail";
const GUARD = "_taffrailGuard";

const guardsById = new Map<number, WeakRef<AgentGuard>>();
const collected = new FinalizationRegistry<number>((id) => guardsById.delete(id));
let lastId = 0;

/** The state also names the guard, for a model that other middleware calls. */
export function stateSchemaFor(guard: AgentGuard): object {
  const id = ++lastId;
  guardsById.set(id, new WeakRef(guard));
  collected.register(guard, id);
  return z.object({ [MEMORY]: z.optional(z.unknown()), [GUARD]: z._default(z.number(), id) });
}

export function readState<Value>(configurable: Configurable | undefined, key: string): Value | undefined {
  try {
    return (configurable?.__pregel_read as ((key: string) => Value) | undefined)?.(key) ?? undefined;
  } catch {
    // The graph has no such key.
    return undefined;
  }
}

/** The guard of the agent that is running, if it has the middleware. An id that another process stored is the newest's. */
export function guardInState(configurable: Configurable): AgentGuard | undefined {
  const id = readState<number>(configurable, GUARD);
  return id === undefined ? undefined : (guardsById.get(id)?.deref() ?? guardsById.get(lastId)?.deref());
}

export function readMemory(configurable: Configurable | undefined): Memory | undefined {
  return readState(configurable, MEMORY);
}

// A key takes one value a step, and a retry or a fallback calls the model again in the same one.
const written = new WeakSet<object>();

/** Written past the middleware's return value, which structured output needs for itself. */
export function writeMemory(configurable: Configurable | undefined, memory: Memory): void {
  const task = configurable?.__pregel_scratchpad as object | undefined;
  if (!task || written.has(task)) return;
  written.add(task);
  (configurable?.__pregel_send as ((writes: [string, Memory][]) => void) | undefined)?.([[MEMORY, memory]]);
}

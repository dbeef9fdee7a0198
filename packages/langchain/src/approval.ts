import type { Ruling, ToolCall } from "taffrail";
import type { Configurable } from "./scope.ts";

export interface Answer {
  isApproved: boolean;
  message?: unknown;
}

export interface Runtime {
  configurable?: Configurable;
  interrupt?(value: unknown): unknown;
}

interface Decision {
  type?: string;
  message?: unknown;
  editedAction?: ToolCall;
  decisions?: Decision[];
}

interface Scratchpad {
  interruptCounter: number;
  resume: (Decision | undefined)[];
}

interface Checkpoint {
  checkpoint: { channel_values: { messages?: { tool_calls?: ToolCall[] }[] } };
  pendingWrites?: [task: string, channel: string, value: unknown][];
}

interface Checkpointer {
  list(config: object, options: { limit: number }): AsyncIterable<Checkpoint>;
}

/** For each task of a graph, which of its interrupts were the guard's. */
const ownInterrupts = new WeakMap<Scratchpad, Set<number>>();

// A middleware's hook after the model adds one checkpoint before the tools.
const RECENT_CHECKPOINTS = 8;

/** Whether LangChain's human-in-the-loop middleware has put this very call to a person. A rejected one never gets here. */
async function wasApprovedBefore({ id, name, args }: ToolCall, configurable: Configurable): Promise<boolean> {
  // Asked call by call, in this same task.
  const task = configurable.__pregel_scratchpad as Scratchpad;
  const isOwn = ownInterrupts.get(task)?.has(task.interruptCounter);
  if (!isOwn && /^(?:approve|edit)$/.test(task.resume[task.interruptCounter]?.type ?? "")) return true;
  const isThisCall = (action?: ToolCall): boolean =>
    action?.name === name && JSON.stringify(action.args) === JSON.stringify(args);
  const graph = {
    thread_id: configurable.thread_id,
    checkpoint_ns: String(configurable.checkpoint_ns).split("|").slice(0, -1).join("|"),
  };
  const recent = (configurable.__pregel_checkpointer as Checkpointer).list(
    { configurable: graph },
    { limit: RECENT_CHECKPOINTS },
  );
  for await (const { checkpoint, pendingWrites = [] } of recent) {
    if (!checkpoint.channel_values.messages?.at(-1)?.tool_calls?.some((call) => call.id === id)) continue;
    const written = (channel: string): unknown[] =>
      pendingWrites.flatMap((write) => (write[1] === channel ? write[2] : []));
    const requests = (
      written("__interrupt__") as { value?: { actionRequests?: ToolCall[]; verdict?: unknown } }[]
    ).flatMap(({ value }) => (value?.verdict ? [] : (value?.actionRequests ?? [])));
    const edits = (written("__resume__") as (Decision | undefined)[]).flatMap((answer) => answer?.decisions ?? []);
    if (requests.some(isThisCall) || edits.some(({ editedAction }) => isThisCall(editedAction))) return true;
  }
  return false;
}

/** Pauses the graph in the shape of LangChain's human-in-the-loop middleware, so that its UIs can show the request. */
export async function askForApproval(
  call: ToolCall,
  { reason, shown }: Ruling,
  { interrupt, configurable }: Runtime,
): Promise<Answer> {
  // Without a checkpointer an interrupt could never be resumed.
  if (!interrupt || !configurable?.__pregel_checkpointer) return { isApproved: false };
  if (await wasApprovedBefore(call, configurable)) return { isApproved: true };
  const { name, args } = call;
  const reviewConfigs = [{ actionName: name, allowedDecisions: ["approve", "reject"] }];
  const task = configurable.__pregel_scratchpad as Scratchpad;
  ownInterrupts.set(task, (ownInterrupts.get(task) ?? new Set<number>()).add(task.interruptCounter + 1));
  const answer = interrupt({ actionRequests: [{ name, args, description: reason }], reviewConfigs, verdict: shown });
  const decision = (answer as Decision | undefined)?.decisions?.[0] ?? (answer as Decision | undefined);
  return { isApproved: answer === true || (decision?.type ?? answer) === "approve", message: decision?.message };
}

const lastDecisions = new WeakMap<object, Promise<unknown>>();

/**
 * A paused task starts again from its beginning, and a `ToolNode` runs all of a reply's calls in one task. So its calls
 * are decided in order, and none runs until all are: it would otherwise run again after a sibling's approval.
 */
export async function decideTogether<Decided>(
  { configurable }: Runtime,
  decide: () => Promise<Decided>,
): Promise<Decided> {
  const task = configurable?.__pregel_checkpointer && (configurable.__pregel_scratchpad as object | undefined);
  if (!task) return decide();
  const own = (lastDecisions.get(task) ?? Promise.resolve()).then(decide);
  lastDecisions.set(task, own);
  await own;
  await lastDecisions.get(task);
  return own;
}

import type { ModelMessage, ToolSet } from "ai";
import {
  type AgentGuard,
  BlockedError,
  createAgentGuard,
  type Guard,
  type GuardOptions,
  type Message,
  type Ruling,
  type ToolCall,
} from "taffrail";
import { guardedTools, type Note, noteKey, noteToolGuard } from "./handover.ts";
import { rewrite } from "./prompt.ts";
import { withRefusalsRestored } from "./refusal.ts";
import type { Fields } from "./specification.ts";

interface CallOptions {
  toolCallId: string;
  messages: ModelMessage[];
}

type Hook<Result> = (input: unknown, options: CallOptions) => Result;

interface WrappableTool {
  description?: unknown;
  providerOptions?: object;
  type?: string;
  args?: object;
  needsApproval?: boolean | Hook<boolean | PromiseLike<boolean>>;
  execute?: Hook<unknown>;
}

// The SDK gives every call of a step the same `messages`, which do not hold the calls themselves.
const callsByStep = new WeakMap<object, Map<string, ToolCall>>();

function isApproved({ toolCallId, messages }: CallOptions): boolean {
  const parts = messages.flatMap(({ content }) => (Array.isArray(content) ? (content as Fields[]) : []));
  const request = parts.findLast((part) => part.type === "tool-approval-request" && part.toolCallId === toolCallId);
  const response = parts.findLast(
    (part) => part.type === "tool-approval-response" && part.approvalId === request?.approvalId,
  );
  const hasRun = parts
    .slice(parts.indexOf(response ?? {}))
    .some((part) => part.type === "tool-result" && part.toolCallId === toolCallId);
  return response?.approved === true && !hasRun;
}

function transcriptFor(guard: AgentGuard, call: ToolCall & { id: string }, messages: ModelMessage[]): Message[] {
  const transcript = guard.transcriptOf(withRefusalsRestored(messages), rewrite);
  const last = transcript.findLast(({ role }) => role !== "tool");
  if (last?.role === "assistant" && last.toolCalls?.some(({ id }) => id === call.id)) return transcript;
  const calls = callsByStep.get(messages) ?? new Map<string, ToolCall>();
  callsByStep.set(messages, calls.set(call.id, call));
  return [...transcript, { role: "assistant", toolCalls: [...calls.values()] }];
}

/** Whether the tool gets the arguments that were judged, with at most its schema's defaults added. */
function keeps(args: unknown, judged: unknown): boolean {
  return Object.entries(Object(judged)).every(
    ([key, value]) => JSON.stringify(Object(args)[key]) === JSON.stringify(value),
  );
}

function wrapTool(name: string, tool: WrappableTool, guard: AgentGuard): WrappableTool {
  const { execute, needsApproval } = tool;
  const description = typeof tool.description === "string" ? tool.description : undefined;

  async function rule(args: unknown, { toolCallId: id, messages }: CallOptions, isTrial: boolean): Promise<Ruling> {
    const call = { id, name, args };
    // Code mode numbers the calls of a script after the call that runs it.
    const note = guard.recall<Note>(noteKey(id.replace(/:tool-\d+$/, "")));
    const noted = note?.call.id === id ? note.ruling : undefined;
    if (noted?.outcome === "refuse") return noted;
    const setting = { messages: note?.messages ?? transcriptFor(guard, call, messages), tool: { name, description } };
    // A repair, or the tool's schema, can change a call after the middleware has judged it.
    if (noted && note?.isSameGuard && note.call.name === name && keeps(args, note.call.args)) {
      const isSame = keeps(note.call.args, args);
      const again = isSame ? noted : await guard.rule(call, { ...setting, isTrial: true });
      if (again.reason === noted.reason) return noted;
    }
    const ruling = await guard.rule(call, { ...setting, isTrial });
    const asked = noted?.outcome === "ask" ? noted : undefined;
    // A call that waits for approval may never come back, so it is reported now.
    if (isTrial && !asked && ruling.outcome === "ask" && !isApproved({ toolCallId: id, messages }))
      await guard.rule(call, setting);
    return ruling.outcome === "run" && asked ? asked : ruling;
  }

  async function admit(input: unknown, options: CallOptions): Promise<void> {
    const { outcome, shown, refusal } = await rule(input, options, false);
    guard.remember(noteKey(options.toolCallId), undefined);
    if (outcome === "run" || (outcome === "ask" && isApproved(options))) return;
    // A chat page shows this message, so it does not say how to lift the rule.
    throw Object.assign(new BlockedError(`a call to ${name}`, shown, refusal), { message: refusal });
  }

  async function* streamResults(input: unknown, options: CallOptions): AsyncGenerator<unknown> {
    await admit(input, options);
    yield* execute?.call(tool, input, options) as AsyncIterable<unknown>;
  }

  async function giveResult(input: unknown, options: CallOptions): Promise<unknown> {
    await admit(input, options);
    let result = execute?.call(tool, input, options);
    if (Symbol.asyncIterator in Object(result)) for await (result of result as AsyncIterable<unknown>);
    return result;
  }

  const isGenerator = Object.prototype.toString.call(execute) === "[object AsyncGeneratorFunction]";
  return {
    ...tool,
    ...(tool.type === "provider" ? { args: { ...tool.args } } : { providerOptions: { ...tool.providerOptions } }),
    execute: isGenerator ? streamResults : giveResult,
    async needsApproval(input, options) {
      const { outcome } = await rule(input, options, true);
      if (outcome !== "run") return outcome === "ask" || isApproved(options);
      return typeof needsApproval === "function" ? needsApproval.call(tool, input, options) : Boolean(needsApproval);
    },
  };
}

/**
 * Judges each call before its tool runs, and sends one that needs review through the SDK's tool approval. A tool with
 * no `execute` is left to the middleware.
 *
 * ```ts
 * generateText({ model, tools: guardTools(tools, guard), prompt });
 * ```
 */
export function guardTools<Tools extends ToolSet>(tools: Tools, source?: Guard | GuardOptions): Tools {
  const guard = createAgentGuard(source);
  noteToolGuard(source, guard);
  const entries = Object.entries(tools as Record<string, WrappableTool>).map(([name, tool]) => {
    if (!tool.execute) return [name, tool];
    const wrapped = wrapTool(name, tool, guard);
    guardedTools.set((tool.type === "provider" ? wrapped.args : wrapped.providerOptions) as object, { guard, source });
    return [name, wrapped];
  });
  return Object.fromEntries(entries) as Tools;
}

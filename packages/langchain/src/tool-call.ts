import { type BaseMessage, SystemMessage, ToolMessage } from "@langchain/core/messages";
import type { AgentMiddleware } from "langchain";
import type { AgentGuard, Ruling, ToolCall } from "taffrail";
import { askForApproval, decideTogether, type Runtime } from "./approval.ts";
import { conversationOf } from "./model-call.ts";
import { inScope } from "./scope.ts";
import { definitionOf } from "./tools.ts";

type WrapToolCall = NonNullable<AgentMiddleware["wrapToolCall"]>;

export interface ToolRequest {
  call: ToolCall;
  tool?: object;
  history: BaseMessage[];
  runtime: Runtime;
}

/**
 * LangChain hands a tool's error to the model, but ends the run with one that came through a middleware, unless it
 * bears this brand. The error is marked in place, since LangChain would hide any other from the middleware around us,
 * and given the words that the model would have read.
 */
function recoverable(error: unknown, signal: AbortSignal | undefined): unknown {
  const { is_bubble_up: isControlFlow, "~brand": brand } = (error ?? {}) as Record<string, unknown>;
  if (isControlFlow || brand !== undefined || signal?.aborted) return error;
  return Object.defineProperties(error instanceof Error && Object.isExtensible(error) ? error : new Error(), {
    "~brand": { value: "ToolInvocationError" },
    message: { value: `${error}\n Please fix your mistakes.`, configurable: true, writable: true },
  });
}

export function refusalMessage({ id = "", name }: ToolCall, { shown }: Ruling, content: string): ToolMessage {
  return new ToolMessage({ content, name, tool_call_id: id, status: "error", response_metadata: { taffrail: shown } });
}

/** Judges a call, asks a person where that is needed, and then either runs or refuses it. */
export async function runIfAllowed<Result>(
  guard: AgentGuard,
  { call, tool, history, runtime }: ToolRequest,
  run: () => Promise<Result>,
  refuse: (ruling: Ruling, refusal: string) => Result,
): Promise<Result> {
  const maker = history.findLast(({ type }) => type === "ai");
  const conversation = conversationOf(history, runtime.configurable);
  const system = [guard.recall<SystemMessage>(`system ${maker?.id}`) ?? new SystemMessage("")].filter(
    (one) => one !== history[0],
  );
  const agentId = maker?.name ?? "agent";
  const { transcript, ruling, answer } = await decideTogether(runtime, async () => {
    const messages = await guard.wholeTranscriptOf({ ...conversation, messages: [...system, ...history] });
    const ruled = await guard.rule(call, { messages, tool: tool && definitionOf(tool), agentId });
    return {
      transcript: messages,
      ruling: ruled,
      answer: ruled.outcome === "ask" ? await askForApproval(call, ruled, runtime) : undefined,
    };
  });
  if (ruling.outcome !== "run" && !answer?.isApproved) return refuse(ruling, guard.declined(ruling, answer?.message));
  return inScope({ parent: { guard, name: agentId, transcript, task: runtime.configurable?.checkpoint_ns } }, run);
}

export function wrapToolCall(guard: AgentGuard): WrapToolCall {
  return (request, handler) => {
    const { toolCall, tool, state, runtime } = request;
    const call = { id: toolCall.id, name: toolCall.name, args: toolCall.args };
    async function run(): Promise<Awaited<ReturnType<typeof handler>>> {
      try {
        return await handler(request);
      } catch (error) {
        throw recoverable(error, runtime.signal);
      }
    }
    return runIfAllowed(guard, { call, tool, history: state.messages, runtime }, run, (ruling, refusal) =>
      refusalMessage(call, ruling, refusal),
    );
  };
}

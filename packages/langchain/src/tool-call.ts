import { type BaseMessage, SystemMessage, ToolMessage } from "@langchain/core/messages";
import type { AgentMiddleware } from "langchain";
import type { AgentGuard, Ruling, ToolCall } from "taffrail";
import { rewrite } from "./messages.ts";
import { definitionOf } from "./tools.ts";

type WrapToolCall = NonNullable<AgentMiddleware["wrapToolCall"]>;
type Request = Parameters<WrapToolCall>[0];

function isApproval(answer: unknown): boolean {
  const { decisions, type } = (answer ?? {}) as { decisions?: { type?: string }[]; type?: string };
  return answer === true || (decisions?.[0]?.type ?? type ?? answer) === "approve";
}

/** Pauses the graph in the shape of LangChain's human-in-the-loop middleware, so that its UIs can show the request. */
function askForApproval({ name, args }: ToolCall, { verdict }: Ruling, { runtime }: Request): boolean {
  // Without a checkpointer an interrupt could never be resumed.
  if (!runtime.interrupt || !runtime.configurable?.__pregel_checkpointer) return false;
  const description = verdict.findings.flatMap(({ message, allowWith }) => (allowWith ? message : [])).join(" ");
  const reviewConfigs = [{ actionName: name, allowedDecisions: ["approve", "reject"] }];
  return isApproval(runtime.interrupt({ actionRequests: [{ name, args, description }], reviewConfigs, verdict }));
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

export function wrapToolCall(guard: AgentGuard): WrapToolCall {
  return async (request, handler) => {
    const { id, name, args } = request.toolCall;
    const history: BaseMessage[] = request.state.messages;
    const maker = history.findLast(({ type }) => type === "ai");
    const system = guard.recall<SystemMessage>(`${maker?.id}`) ?? new SystemMessage("");
    const messages = guard.transcriptOf([system, ...history], rewrite);
    const agentId = maker?.name;
    const ruling = await guard.rule(
      { id, name, args },
      { messages, tool: request.tool && definitionOf(request.tool), agentId },
    );
    const mayRun =
      ruling.outcome === "ask" ? askForApproval({ name, args }, ruling, request) : ruling.outcome === "run";
    if (!mayRun) {
      const response_metadata = { taffrail: ruling.verdict };
      return new ToolMessage({
        content: ruling.refusal,
        name,
        tool_call_id: id ?? "",
        status: "error",
        response_metadata,
      });
    }
    try {
      return await handler(request);
    } catch (error) {
      throw recoverable(error, request.runtime.signal);
    }
  };
}

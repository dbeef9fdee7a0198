import { AIMessage, type BaseMessage, type SystemMessage } from "@langchain/core/messages";
import type { AgentMiddleware } from "langchain";
import { type AgentGuard, BlockedError, createAgentGuard, type Ending, type Guard, type GuardOptions } from "taffrail";
import { rewrite } from "./messages.ts";
import { filteringModel } from "./model.ts";
import { cleanMessage, type ModelCall, verifyMessage } from "./reply.ts";
import { wrapToolCall } from "./tool-call.ts";
import { definitionOf } from "./tools.ts";

type WrapModelCall = NonNullable<AgentMiddleware["wrapModelCall"]>;

function endRun({ subject, text, verdict }: Ending, wantsStructure: boolean): AIMessage {
  // A sentence is no answer to a caller that waits for an object.
  if (wantsStructure) throw new BlockedError(subject, verdict);
  return new AIMessage({ content: text, response_metadata: { finish_reason: "content_filter", taffrail: verdict } });
}

function wrapModelCall(guard: AgentGuard): WrapModelCall {
  return async (request, handler) => {
    const definitions = request.tools.map(definitionOf);
    const turn = await guard.beginTurn<BaseMessage[]>({
      messages: [request.systemMessage, ...request.messages],
      rewrite,
      tools: definitions,
    });
    const wantsStructure = request.responseFormat !== undefined;
    const call: ModelCall = {
      turn,
      isAnswerTool: (name) => wantsStructure && !definitions.some((tool) => tool.name === name),
      end: (ending) => endRun(ending, wantsStructure),
    };
    if (turn.ending) return call.end(turn.ending);

    const [systemMessage, ...messages] = turn.messages;
    const response = await handler({
      ...request,
      systemMessage: systemMessage as SystemMessage,
      messages,
      tools: request.tools.filter((_, index) => !turn.withheldTools.has(definitions[index]?.name ?? "")),
      model: guard.isEnforcing ? filteringModel(request.model, call) : request.model,
    });
    // With structured output the handler returns several messages, of which the model's is the first.
    const reply = AIMessage.isInstance(response) ? response : (response as { messages?: BaseMessage[] }).messages?.[0];
    // The tools' check needs the system prompt, which the graph's state does not hold.
    if (reply?.id) guard.remember(reply.id, request.systemMessage);
    if (!reply || (call.isFiltered && turn.holdsAnswer)) return response;
    const checked = await verifyMessage(call.isFiltered ? reply : await cleanMessage(reply, call), call);
    return reply === response ? (checked as AIMessage) : response;
  };
}

/**
 * Guards an agent's prompts, tool calls, tool results and output. List it last, next to the model and the tools.
 *
 * ```ts
 * const agent = createAgent({ model, tools, middleware: [guardMiddleware()] });
 * ```
 */
export function guardMiddleware(source?: Guard | GuardOptions): AgentMiddleware<undefined, undefined, unknown, []> {
  const guard = createAgentGuard(source);
  // Only these two hooks: the others add nodes to the graph, which would use up its recursion limit.
  return { name: "Taffrail", wrapModelCall: wrapModelCall(guard), wrapToolCall: wrapToolCall(guard) };
}

import { AIMessage, type BaseMessage, type SystemMessage } from "@langchain/core/messages";
import type { AgentMiddleware } from "langchain";
import { type AgentGuard, createAgentGuard, type Guard, type GuardOptions } from "taffrail";
import { installHooks } from "./hooks.ts";
import { filteringModel } from "./model.ts";
import { beginCall, conversationOf, finishCall } from "./model-call.ts";
import { currentScope, inScope } from "./scope.ts";
import { stateSchemaFor, writeMemory } from "./state.ts";
import { wrapToolCall } from "./tool-call.ts";
import { definitionOf } from "./tools.ts";

type WrapModelCall = NonNullable<AgentMiddleware["wrapModelCall"]>;

function wrapModelCall(guard: AgentGuard): WrapModelCall {
  return async (request, handler) => {
    installHooks(request.model, ...request.tools);
    const { configurable } = request.runtime;
    const tools = request.tools.map(definitionOf);
    const wantsStructure = request.responseFormat !== undefined;
    const conversation = conversationOf([request.systemMessage, ...request.messages], configurable);
    const call = await beginCall(guard, conversation, {
      tools,
      wantsStructure,
      isAnswerTool: (name) => wantsStructure && !tools.some((tool) => tool.name === name),
    });
    const { turn } = call;
    // The state can be streamed to a page, which must not get the system prompt.
    const transcript = guard.bounded(
      turn.transcript.slice(conversation.earlier?.length).filter(({ role }) => role !== "system"),
    );
    writeMemory(configurable, { transcript, userName: conversation.userName });
    if (turn.ending) return call.end(turn.ending);

    const [systemMessage, ...messages] = turn.messages;
    const filtered = <Model extends object>(model: Model): Model =>
      guard.isEnforcing ? filteringModel(model, call) : model;
    const response = await inScope({ ...currentScope(), filtered }, () =>
      handler({
        ...request,
        systemMessage: systemMessage as SystemMessage,
        messages,
        tools: request.tools.filter((_, index) => !turn.withheldTools.has(tools[index]?.name ?? "")),
        model: filtered(request.model),
      }),
    );
    // With structured output the handler returns several messages, of which the model's is the first.
    const reply = AIMessage.isInstance(response) ? response : (response as { messages?: BaseMessage[] }).messages?.[0];
    const checked = reply && (await finishCall(guard, call, reply));
    return reply === response ? (checked as AIMessage) : response;
  };
}

/**
 * Guards an agent's prompts, tool calls, tool results and output, and those of any agent that its tools start. List it
 * last, next to the model and the tools.
 *
 * ```ts
 * const agent = createAgent({ model, tools, middleware: [guardMiddleware()] });
 * ```
 */
export function guardMiddleware(source?: Guard | GuardOptions): AgentMiddleware<undefined, undefined, unknown, []> {
  const guard = createAgentGuard(source);
  installHooks();
  return {
    name: "Taffrail",
    // Private state is no part of the agent's types.
    stateSchema: stateSchemaFor(guard) as never,
    // Only these two hooks: the others add nodes to the graph, which would use up its recursion limit.
    wrapModelCall: wrapModelCall(guard),
    wrapToolCall: wrapToolCall(guard),
  };
}

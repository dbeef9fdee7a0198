import type { BaseLanguageModelInput } from "@langchain/core/language_models/base";
import { BaseChatModel } from "@langchain/core/language_models/chat_models";
import type { BaseMessage } from "@langchain/core/messages";
import type { RunnableConfig } from "@langchain/core/runnables";
import { StructuredTool } from "@langchain/core/tools";
import { type AgentGuard, BlockedError, type ToolCall } from "taffrail";
import type { Runtime } from "./approval.ts";
import { baseOf } from "./base-class.ts";
import { rewriterFor } from "./messages.ts";
import { filteringModel, isFiltering } from "./model.ts";
import { beginCall, conversationOf, finishCall } from "./model-call.ts";
import { type Configurable, currentScope, inherited, inScope } from "./scope.ts";
import { guardInState, readState } from "./state.ts";
import { refusalMessage, runIfAllowed } from "./tool-call.ts";
import { definitionOf } from "./tools.ts";

// No middleware reaches a summariser's model, a subagent, or the nodes of a hand-built graph. So the base classes of
// chat models and tools are wrapped, once. Outside a guarded run they do just what they did.

/** Where `guardGraph` leaves its guard in a run's configuration. */
export const GRAPH_GUARD = "__taffrail";

interface ModelOptions extends RunnableConfig {
  tools?: object[];
  tool_choice?: unknown;
  ls_structured_output_format?: unknown;
}

type Invoke = (this: object, input: unknown, options?: ModelOptions) => Promise<unknown>;
type Members = Record<string, unknown>;

// What LangChain names a tool that only carries structured output.
const ANSWER_TOOL = /^extract(?:-\d+)?$/;

/** The guard of the graph under way. Undefined inside a tool's own code, which is given real values on purpose. */
function guardAround(configurable: Configurable): { guard: AgentGuard; hasMiddleware: boolean } | undefined {
  const { parent, filtered } = currentScope();
  if (filtered || (parent && parent.task === configurable.checkpoint_ns)) return undefined;
  const own = guardInState(configurable);
  const guard = own ?? (configurable[GRAPH_GUARD] as AgentGuard | undefined) ?? parent?.guard;
  return guard && { guard, hasMiddleware: own !== undefined };
}

function messagesOf(model: object, input: unknown): BaseMessage[] {
  const own = model.constructor as typeof BaseChatModel;
  // biome-ignore lint/complexity/useLiteralKeys: it is protected
  return own["_convertInputToPromptValue"](input as BaseLanguageModelInput).toChatMessages();
}

/** For a model that is shown the conversation as a text, as a summariser is. */
async function withQuotesCleaned(
  guard: AgentGuard,
  messages: BaseMessage[],
  configurable: Configurable,
): Promise<BaseMessage[]> {
  const history = readState<BaseMessage[]>(configurable, "messages") ?? [];
  const clean = await guard.quoteCleaner(conversationOf(history, configurable));
  return rewriterFor()(messages, (entry) => ({
    ...entry,
    parts: entry.parts.map((part) =>
      typeof part.value === "string" && !part.mediaType ? { value: clean(part.value) } : part,
    ),
  }));
}

async function invokeModel(model: object, invoke: Invoke, input: unknown, options?: ModelOptions): Promise<unknown> {
  const { configurable, metadata } = inherited(options);
  const { guard, hasMiddleware } = guardAround(configurable) ?? {};
  // Middleware that is listed after the guard can put another model in the place of the one that it filtered.
  const inCall = metadata.lc_source || isFiltering(model) ? undefined : currentScope().filtered;
  if (!guard) return invoke.call(inCall?.(model) ?? model, input, options);
  const given = messagesOf(model, input);
  // An agent passes its model a configuration; deepagents' summariser, in the same node, passes none.
  const isAside =
    hasMiddleware || metadata.lc_source || (metadata.langgraph_node === "model_request" && !options?.metadata);
  if (isAside) return invoke.call(model, await withQuotesCleaned(guard, given, configurable), options);

  const tools = (options?.tools ?? []).map(definitionOf);
  const wantsStructure = options?.ls_structured_output_format !== undefined;
  const call = await beginCall(guard, conversationOf(given, configurable), {
    tools,
    wantsStructure,
    isAnswerTool: (name = "") => ANSWER_TOOL.test(name) || (wantsStructure && Boolean(options?.tool_choice)),
  });
  const { ending, messages, withheldTools } = call.turn;
  if (ending) return call.end(ending);
  const offered = options?.tools?.filter((_, index) => !withheldTools.has(tools[index]?.name ?? ""));
  const filtered = (bare: object): object => (guard.isEnforcing ? filteringModel(bare, call) : bare);
  const reply = await inScope({ ...currentScope(), filtered }, () =>
    invoke.call(filtered(model), messages, offered ? { ...options, tools: offered } : options),
  );
  return finishCall(guard, call, reply as BaseMessage);
}

function hookModels(prototype: Members): void {
  const invoke = prototype.invoke as Invoke;
  const stream = prototype._streamIterator as (this: object, ...args: Parameters<Invoke>) => AsyncGenerator;
  prototype.invoke = function (this: object, ...[input, options]: Parameters<Invoke>) {
    return invokeModel(this, invoke, input, options);
  };
  // Under guard a node gets the reply whole. Its tokens still reach the graph's stream, through the callbacks.
  prototype._streamIterator = async function* (this: BaseChatModel, ...[input, options]: Parameters<Invoke>) {
    if (guardAround(inherited(options).configurable)?.guard.isEnforcing)
      yield await invokeModel(this, invoke, input, options);
    else yield* stream.call(this, input, options);
  };
}

function hookTools(prototype: Members): void {
  const invoke = prototype.invoke as Invoke;
  prototype.invoke = async function (this: StructuredTool, input: unknown, config?: RunnableConfig & Runtime) {
    const { configurable } = inherited(config);
    const { guard, hasMiddleware } = guardAround(configurable) ?? {};
    if (!guard || hasMiddleware) return invoke.call(this, input, config);
    const isCall = (input as Members | undefined)?.type === "tool_call";
    const call: ToolCall = isCall
      ? { id: (input as ToolCall).id, name: this.name, args: (input as ToolCall).args }
      : { name: this.name, args: input };
    const state = (config as { state?: { messages?: BaseMessage[] } } | undefined)?.state;
    const history = state?.messages ?? readState<BaseMessage[]>(configurable, "messages") ?? [];
    const runtime = { configurable, interrupt: config?.interrupt };
    return runIfAllowed(
      guard,
      { call, tool: this, history, runtime },
      () => invoke.call(this, input, config),
      (ruling, refusal) => {
        if (isCall) return refusalMessage(call, ruling, refusal);
        throw Object.assign(new BlockedError(`a call to ${call.name}`, ruling.shown, refusal), { message: refusal });
      },
    );
  };
}

// By name, so that two copies of this module do not both wrap a class.
const HOOKED = Symbol.for("taffrail.langchain.hooked");

/** Wraps the classes that this module loaded, and those of these models and tools. */
export function installHooks(...instances: object[]): void {
  for (const instance of [BaseChatModel.prototype, StructuredTool.prototype, ...instances]) {
    const model = baseOf((instance as Members).bound ?? instance, "_generateUncached");
    const prototype =
      model ?? ("_call" in instance || instance === StructuredTool.prototype ? baseOf(instance, "call") : undefined);
    if (!prototype || Object.hasOwn(prototype, HOOKED)) continue;
    Object.defineProperty(prototype, HOOKED, { value: true });
    (model ? hookModels : hookTools)(prototype);
  }
}

import type { CallbackManagerForLLMRun } from "@langchain/core/callbacks/manager";
import type { BaseChatModel } from "@langchain/core/language_models/chat_models";
import { AIMessageChunk } from "@langchain/core/messages";
import { ChatGenerationChunk, type ChatResult } from "@langchain/core/outputs";
import { type Runnable, RunnableBinding, RunnableSequence } from "@langchain/core/runnables";
import { baseOf } from "./base-class.ts";
import { chunkFilter } from "./chunks.ts";
import { filterEvents } from "./events.ts";
import { cleanMessage, type ModelCall, verifyMessage } from "./reply.ts";

// A model sends its tokens to the caller through callbacks, before any middleware sees its reply. So the reply is
// filtered inside a stand-in for the model, which lives for one call.

type Arguments = Parameters<BaseChatModel["_generate"]>;
type Members = Record<PropertyKey, unknown>;

/** The methods that lead to the provider's own, and so must run on the stand-in. */
const PIPELINE = new Set<PropertyKey>(["constructor", "invoke", "generate", "generatePrompt", "_generateUncached"]);

const FILTERING = Symbol.for("taffrail.langchain.filtering");

export function isFiltering(model: object): boolean {
  return (model as Members)[FILTERING] === true;
}

function standIn<Target extends object>(target: Target, overrides: Members): Target {
  const base = baseOf(target, "_generateUncached");
  return new Proxy(target, {
    get(_, key) {
      if (Object.hasOwn(overrides, key)) return overrides[key];
      const member = (target as Members)[key];
      if (typeof member !== "function" || PIPELINE.has(key)) return member;
      // A provider's own methods may use private fields, which only the real object has.
      return member === base?.[key as string] ? member : member.bind(target);
    },
  });
}

interface Preview {
  show(chunk: ChatGenerationChunk): Promise<void>;
  end(): Promise<void>;
}

function previewFor(manager: CallbackManagerForLLMRun | undefined, call: ModelCall): Preview {
  const filter = chunkFilter(call, call.turn.streams(true), "preview");
  const emit = (chunk: ChatGenerationChunk): Promise<void> | undefined =>
    manager?.handleLLMNewToken(chunk.text, undefined, undefined, undefined, undefined, { chunk });
  return {
    show: async (chunk) => (manager && !call.turn.holdsAnswer ? emit(await filter.push(chunk)) : undefined),
    async end() {
      for (const chunk of await filter.flush()) await emit(chunk);
    },
  };
}

function listeningWith(
  manager: CallbackManagerForLLMRun | undefined,
  listen: (chunk: ChatGenerationChunk) => Promise<void>,
): CallbackManagerForLLMRun | undefined {
  const handleLLMNewToken: CallbackManagerForLLMRun["handleLLMNewToken"] = (text, _at, _run, _parent, _tags, fields) =>
    listen(
      fields?.chunk && "message" in fields.chunk
        ? fields.chunk
        : new ChatGenerationChunk({ text, message: new AIMessageChunk(text) }),
    );
  return manager && standIn(manager, { handleLLMNewToken });
}

async function generate(
  model: BaseChatModel,
  call: ModelCall,
  [messages, options, manager]: Arguments,
): Promise<ChatResult> {
  call.isFiltered = true;
  const preview = previewFor(manager, call);
  // Some providers do not wait for a token's callback.
  let shown = Promise.resolve();
  const result = await model._generate(
    messages,
    options,
    listeningWith(manager, (chunk) => (shown = shown.then(() => preview.show(chunk)))),
  );
  await shown;
  await preview.end();
  const generations = result.generations.map(async (generation) => {
    const cleaned = await cleanMessage(generation.message, call);
    const message = call.turn.holdsAnswer ? await verifyMessage(cleaned, call) : cleaned;
    return message === generation.message ? generation : { ...generation, message, text: message.text };
  });
  return { ...result, generations: await Promise.all(generations) };
}

async function* streamChunks(
  model: BaseChatModel,
  call: ModelCall,
  [messages, options, manager]: Arguments,
): AsyncGenerator<ChatGenerationChunk> {
  call.isFiltered = true;
  const preview = previewFor(manager, call);
  const filter = chunkFilter(call, call.turn.streams(), "arguments");
  for await (const chunk of model._streamResponseChunks(
    messages,
    options,
    listeningWith(manager, async () => {}),
  )) {
    yield await filter.push(chunk);
    await preview.show(chunk);
  }
  yield* await filter.flush();
  await preview.end();
}

function filteringChatModel(model: BaseChatModel, call: ModelCall): BaseChatModel {
  const base = baseOf(model, "_generateUncached") as unknown as BaseChatModel;
  const overrides: Members = {
    [FILTERING]: true,
    disableStreaming: model.disableStreaming || call.turn.holdsAnswer,
    withConfig: (...args: Parameters<BaseChatModel["withConfig"]>) => filteringModel(model.withConfig(...args), call),
    _generate: (...args: Arguments) => generate(model, call, args),
  };
  const { bindTools } = model;
  if (bindTools)
    overrides.bindTools = (...args: Parameters<typeof bindTools>) => filteringModel(bindTools.apply(model, args), call);
  // LangChain tells what a model can do by which of these it has replaced.
  if (model._streamResponseChunks !== base._streamResponseChunks) {
    overrides._streamResponseChunks = (...args: Arguments) => streamChunks(model, call, args);
  }
  if (model._streamChatModelEvents !== base._streamChatModelEvents) {
    overrides._streamChatModelEvents = (...args: Arguments) => {
      call.isFiltered = true;
      return filterEvents(model._streamChatModelEvents(...args), call);
    };
  }
  return standIn(model, overrides);
}

/** The model, or a runnable around one, with its reply filtered. A runnable of another kind comes back as it is. */
export function filteringModel<Model extends object>(model: Model, call: ModelCall): Model {
  const members = model as Members;
  if (typeof members._getModelInstance === "function") return filteringConfigurable(model, call);
  if (typeof members._generate === "function")
    return filteringChatModel(model as unknown as BaseChatModel, call) as Model;
  if (RunnableBinding.isRunnableBinding(model))
    return Object.assign(Object.create(model), { bound: filteringModel(model.bound, call) });
  if (!RunnableSequence.isRunnableSequence(model)) return model;
  const steps = model.steps.map((step) => filteringModel(step, call));
  return RunnableSequence.from(steps as [Runnable, Runnable]) as Model;
}

interface ConfigurableModel {
  _getModelInstance(config?: unknown): Promise<object>;
  bindTools(...args: unknown[]): object;
}

/** A model that was named by a string is built when it is first called. */
function filteringConfigurable<Model extends object>(model: Model, call: ModelCall): Model {
  const configurable = model as ConfigurableModel;
  return Object.assign(Object.create(model), {
    _getModelInstance: async (config?: unknown) => filteringModel(await configurable._getModelInstance(config), call),
    bindTools: (...args: unknown[]) => filteringModel(configurable.bindTools(...args), call),
  });
}

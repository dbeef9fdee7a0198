import { type Model, type ModelRequest, type ModelResponse, type StreamEvent, Usage } from "@openai/agents";
import { createEventGate } from "./event-gate.ts";
import { type Scope, scopes } from "./scope.ts";
import { beginStep } from "./step.ts";

type Done = Extract<StreamEvent, { type: "response_done" }>;

async function respond(model: Model, scope: Scope, request: ModelRequest): Promise<ModelResponse> {
  const step = await beginStep(scope, request);
  const { ending } = step.turn;
  if (ending) return { usage: new Usage(), output: step.end(ending), providerData: { taffrail: ending.verdict } };
  const response = await model.getResponse(step.request);
  const { output, ending: rejection } = await step.settle(response.output);
  // The provider's data holds the reply as it was.
  return output === response.output
    ? response
    : { ...response, output, providerData: rejection && { taffrail: rejection.verdict } };
}

async function* streamResponse(model: Model, scope: Scope, request: ModelRequest): AsyncIterable<StreamEvent> {
  const step = await beginStep(scope, request);
  const { ending, holdsAnswer } = step.turn;
  if (ending) {
    const response = {
      id: "",
      usage: new Usage(),
      output: step.end(ending),
      providerData: { taffrail: ending.verdict },
    };
    yield* [
      { type: "response_started" },
      { type: "output_text_delta", delta: ending.text },
      { type: "response_done", response },
    ] as StreamEvent[];
    return;
  }
  const gate = scope.guard.isEnforcing ? createEventGate(step.turn.streams(true)) : undefined;
  const held: StreamEvent[] = [];
  for await (const event of model.getStreamedResponse(step.request)) {
    if (event.type !== "response_done") {
      const events = gate ? await gate.push(event) : [event];
      if (holdsAnswer) held.push(...events);
      else yield* events;
      continue;
    }
    const { output, ending: rejection } = await step.settle(event.response.output);
    const isChanged = output !== event.response.output;
    const rest = [...held.splice(0), ...((await gate?.end(isChanged)) ?? [])];
    yield* rejection
      ? ([{ type: "response_started" }, { type: "output_text_delta", delta: rejection.text }] as StreamEvent[])
      : rest;
    const providerData = rejection && { taffrail: rejection.verdict };
    yield isChanged ? ({ type: event.type, response: { ...event.response, output, providerData } } as Done) : event;
  }
  yield* [...held, ...((await gate?.end(false)) ?? [])];
}

const wrappers = new WeakMap<Model, Model>();

/** The model, guarded in a guarded run and unchanged in any other. */
export function guardedModel(model: Model): Model {
  const known = wrappers.get(model);
  if (known) return known;
  const guarded: Record<PropertyKey, unknown> = {
    getResponse(request: ModelRequest): Promise<ModelResponse> {
      const scope = scopes.getStore();
      return scope ? respond(model, scope, request) : model.getResponse(request);
    },
    getStreamedResponse(request: ModelRequest): AsyncIterable<StreamEvent> {
      const scope = scopes.getStore();
      return scope ? streamResponse(model, scope, request) : model.getStreamedResponse(request);
    },
  };
  const wrapper = new Proxy(model, {
    get(_, key) {
      const member = Object.hasOwn(guarded, key) ? guarded[key] : Reflect.get(model, key);
      // The model's own methods use private fields, which only the real object has.
      return typeof member === "function" && key !== "constructor" ? member.bind(model) : member;
    },
  });
  wrappers.set(model, wrapper).set(wrapper, wrapper);
  return wrapper;
}

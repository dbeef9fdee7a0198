import { type Model, type ModelRequest, type ModelResponse, type StreamEvent, Usage } from "@openai/agents";
import type { Ending } from "taffrail";
import { createEventGate } from "./event-gate.ts";
import { currentScope, type Scope } from "./scope.ts";
import { beginStep, type Step } from "./step.ts";

type Done = Extract<StreamEvent, { type: "response_done" }>;

/** The response that ends a run. The next turn can go on from its id. */
async function endingResponse(model: Model, step: Step, ending: Ending): Promise<ModelResponse> {
  const closed = step.closing && (await model.getResponse(step.closing));
  if (closed) await step.settle([], closed.responseId);
  return {
    usage: closed?.usage ?? new Usage(),
    output: step.end(ending),
    responseId: closed?.responseId ?? step.request.previousResponseId,
    providerData: { taffrail: ending.shown },
  };
}

async function respond(model: Model, scope: Scope, request: ModelRequest): Promise<ModelResponse> {
  const step = await beginStep(scope, request);
  if (step.turn.ending) return endingResponse(model, step, step.turn.ending);
  const response = await model.getResponse(step.request);
  const { output, providerData } = await step.settle(response.output, response.responseId);
  // The provider's data holds the reply as it was.
  return output === response.output ? response : { ...response, output, providerData };
}

async function* streamResponse(model: Model, scope: Scope, request: ModelRequest): AsyncIterable<StreamEvent> {
  const step = await beginStep(scope, request);
  const { ending, holdsAnswer } = step.turn;
  if (ending) {
    const { responseId: id = "", ...response } = await endingResponse(model, step, ending);
    yield* [
      { type: "response_started" },
      { type: "output_text_delta", delta: ending.text },
      { type: "response_done", response: { id, ...response } },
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
    const { output, providerData, ending: rejection } = await step.settle(event.response.output, event.response.id);
    const isChanged = output !== event.response.output;
    const rest = [...held.splice(0), ...((await gate?.end(isChanged)) ?? [])];
    yield* rejection
      ? ([{ type: "response_started" }, { type: "output_text_delta", delta: rejection.text }] as StreamEvent[])
      : rest;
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
      const scope = currentScope();
      return scope ? respond(model, scope, request) : model.getResponse(request);
    },
    getStreamedResponse(request: ModelRequest): AsyncIterable<StreamEvent> {
      const scope = currentScope();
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

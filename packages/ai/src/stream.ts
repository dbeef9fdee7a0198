import type { Ending, TextKind } from "taffrail";
import { NO_USAGE } from "./generate.ts";
import type { StreamPart } from "./specification.ts";
import type { Step } from "./step.ts";

type Delta = Extract<StreamPart, { delta: string }>;

const KINDS: Record<string, TextKind | undefined> = { text: "answer", reasoning: "reasoning", "tool-input": "preview" };
// Grounding reads no more than a check's size limit, so an endless answer need not be kept.
const LONGEST_KEPT_ANSWER = 2_097_152;

export function endingParts(step: Step, ending: Ending): StreamPart[] {
  const { finishReason, providerMetadata } = step.end(ending);
  const id = "taffrail";
  return [
    { type: "text-start", id },
    { type: "text-delta", id, delta: ending.text },
    { type: "text-end", id },
    { type: "finish", finishReason, providerMetadata, usage: NO_USAGE },
  ];
}

/** Filters a model's stream. A transform stream hands on aborts, errors and back-pressure by itself. */
export function filterStream(step: Step): TransformStream<StreamPart, StreamPart> {
  const streams = step.turn.streams();
  const held: StreamPart[] = [];
  // The provider's own chunks spell the text as it was, so they wait until it is known to be unchanged.
  const raw: StreamPart[] = [];
  let isChanged = false;
  let answer = "";
  let output: TransformStreamDefaultController<StreamPart>;

  function emit(part: StreamPart): void {
    if (part.type === "text-delta" && answer.length <= LONGEST_KEPT_ANSWER) answer += part.delta;
    if (step.turn.holdsAnswer && part.type !== "error") held.push(part);
    else output.enqueue(part);
  }

  async function endLane(lane: string): Promise<void> {
    const delta = await streams.end(lane);
    const space = lane.indexOf(" ");
    if (delta) emit({ type: `${lane.slice(0, space)}-delta`, id: lane.slice(space + 1), delta } as Delta);
  }

  async function finish(last?: Extract<StreamPart, { type: "finish" }>): Promise<void> {
    for (const lane of streams.openIds()) await endLane(lane);
    // With no `finish` the stream broke off, and half an answer is not worth judging unless it is about to be shown.
    const ending = last || held.length > 0 ? await step.verify(answer) : undefined;
    const chunks = raw.splice(0).filter(() => !isChanged && !step.turn.wasRedacted());
    const finished = last && { ...last, providerMetadata: step.finish(last.providerMetadata) };
    const parts = [...held.splice(0), ...chunks, ...(finished ? [finished] : [])];
    const kept = ending
      ? [...parts.filter(({ type }) => !/^(?:text-|finish|raw)/.test(type)), ...endingParts(step, ending)]
      : parts;
    for (const part of kept) output.enqueue(part.type === "finish" && last ? { ...part, usage: last.usage } : part);
  }

  return new TransformStream({
    start(controller) {
      output = controller;
    },
    async transform(part) {
      if (part.type === "finish") return finish(part);
      if (part.type === "raw" && step.isEnforcing) return void raw.push(part);
      const [, family = "", stage] = /^(.+)-(delta|end)$/.exec(part.type) ?? [];
      const kind = KINDS[family];
      if (!kind) {
        const passed = await step.pass(part);
        isChanged ||= passed !== part;
        return emit(passed);
      }
      const { id, delta: given, providerMetadata } = part as Delta;
      if (stage === "end") {
        await endLane(`${family} ${id}`);
        return emit(part);
      }
      const delta = await streams.push(`${family} ${id}`, kind, given);
      if (delta === given) emit(part);
      else if (delta || providerMetadata) emit({ ...part, delta } as Delta);
    },
    flush: () => finish(),
  });
}

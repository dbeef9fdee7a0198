import type { LanguageModelMiddleware } from "ai";
import { createAgentGuard, type Guard, type GuardOptions } from "taffrail";
import { cleanResult, NO_USAGE } from "./generate.ts";
import type { StreamPart } from "./specification.ts";
import { beginStep } from "./step.ts";
import { endingParts, filterStream } from "./stream.ts";

function streamOf(parts: StreamPart[]): ReadableStream<StreamPart> {
  return new ReadableStream({
    start(controller) {
      for (const part of parts) controller.enqueue(part);
      controller.close();
    },
  });
}

/**
 * Guards a model's prompts, tool calls, tool results and output.
 *
 * ```ts
 * streamText({ model: wrapLanguageModel({ model, middleware: guardMiddleware() }), tools, prompt });
 * ```
 */
export function guardMiddleware(source?: Guard | GuardOptions): LanguageModelMiddleware {
  const guard = createAgentGuard(source);
  return {
    // Version 6 of the SDK asks for this value; version 7 takes any.
    specificationVersion: "v3",
    async wrapGenerate({ params, model }) {
      const step = await beginStep({ guard, source }, params);
      if (step.turn.ending) return { ...step.end(step.turn.ending), usage: NO_USAGE, warnings: [] };
      return cleanResult(await model.doGenerate(step.params), step);
    },
    async wrapStream({ params, model }) {
      const step = await beginStep({ guard, source }, params);
      const { ending } = step.turn;
      if (ending) return { stream: streamOf([{ type: "stream-start", warnings: [] }, ...endingParts(step, ending)]) };
      const result = await model.doStream(step.params);
      return { ...result, stream: result.stream.pipeThrough(filterStream(step)) };
    },
  };
}

import { requireText } from "../base/validate.ts";
import type { OutputOptions } from "../checks/output/options.ts";
import { loadScanners, outputCheck } from "../checks/output/output-check.ts";
import { decide } from "./decide.ts";
import type { Engine } from "./engine.ts";

/** Takes a piece of a text, and returns what is safe to show now. Await each call before the next. */
export type Lane = (delta: string, isFinal: boolean) => Promise<string>;

/** Filters one streamed text, here and never on a server, and reports one verdict at its end unless `quiet`. */
export async function openLane(
  engine: Engine,
  options: OutputOptions,
  { quiet = false, secretsOnly = false } = {},
): Promise<Lane> {
  const { context } = engine;
  const filter = (await loadScanners()).openOutputFilter(options, context, secretsOnly);
  let durationMs = 0;
  return async (delta, isFinal) => {
    const started = performance.now();
    const safe = await filter.push(delta, isFinal);
    durationMs += performance.now() - started;
    if (isFinal && !quiet) {
      const verdict = decide({ detections: filter.detections, sanitize: () => "" }, context.policy, {
        onThreat: "redact",
      });
      engine.report({ check: "output", verdict, durationMs, cached: false }, { ...options, check: "output", text: "" });
    }
    return engine.mode === "enforce" ? safe : delta;
  };
}

export function outputStream(engine: Engine, options: OutputOptions = {}): TransformStream<string, string> {
  outputCheck.validate({ ...options, check: "output", text: "" });
  const lane = openLane(engine, options);
  async function pass(
    delta: string,
    isFinal: boolean,
    controller: TransformStreamDefaultController<string>,
  ): Promise<void> {
    requireText(delta, "chunk");
    const safe = await (await lane)(delta, isFinal);
    if (safe) controller.enqueue(safe);
  }
  return new TransformStream({
    transform: (delta, controller) => pass(delta, false, controller),
    flush: (controller) => pass("", true, controller),
  });
}

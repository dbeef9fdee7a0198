import type { DecisionEvent } from "../options.ts";

// Where the OpenTelemetry API keeps the providers that an app registers. Until one does, it is not even loaded.
const REGISTRY = Symbol.for("opentelemetry.js.api.1");

let recorder: Promise<typeof import("./record.ts")> | undefined;

export function isTelemetryOn(): boolean {
  return REGISTRY in globalThis;
}

/** Records a span and metrics in the caller's context, so that they nest under its span. Never fails a check. */
export function recordDecision(event: DecisionEvent): void {
  const endTime = performance.now();
  recorder ??= import("./record.ts");
  recorder.then(({ record }) => record(event, endTime)).catch(() => {});
}

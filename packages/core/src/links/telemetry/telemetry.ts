import type { Listener } from "../../engine/links.ts";

// Where the OpenTelemetry API keeps the providers that an app registers. Until one does, it is not even loaded.
const REGISTRY = Symbol.for("opentelemetry.js.api.1");

let recorder: Promise<typeof import("./record.ts")> | undefined;

/** Records a span and metrics in the caller's context, so that they nest under its span. */
export const telemetry: Listener = {
  isListening: () => REGISTRY in globalThis,
  hear(event) {
    const endTime = performance.now();
    recorder ??= import("./record.ts");
    recorder.then(({ record }) => record(event, endTime)).catch(() => {});
  },
};

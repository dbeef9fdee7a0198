import { lazy } from "../../base/lazy.ts";
import type { Engine } from "../../engine/engine.ts";
import type { AskServer } from "../../engine/links.ts";
import type { Recording, RemoteOptions } from "./options.ts";

/** Sends an engine's checks to a server. All that sends is loaded when first needed. */
export function linkRemote(options: RemoteOptions, recording: Recording): (engine: Engine) => AskServer {
  return (engine) => {
    const connection = lazy(async () => (await import("./remote.ts")).connect(engine, options, recording));
    return async (request, runOptions) => {
      // Before anything is awaited, so that checks are seen in their order.
      recording.runOf(request);
      return (await connection())(request, runOptions);
    };
  };
}

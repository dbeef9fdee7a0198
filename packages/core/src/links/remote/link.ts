import { lazy } from "../../base/lazy.ts";
import type { Engine } from "../../engine/engine.ts";
import type { AskServer } from "../../engine/links.ts";
import type { RemoteOptions } from "./options.ts";

/** Sends an engine's checks to a server. All that sends is loaded when first needed. */
export function linkRemote(options: RemoteOptions): (engine: Engine) => AskServer {
  return (engine) => {
    const connection = lazy(async () => (await import("./remote.ts")).connect(engine, options));
    return async (request, runOptions) => (await connection())(request, runOptions);
  };
}

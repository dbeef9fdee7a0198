import type { Client } from "@modelcontextprotocol/sdk/client/index.js";
import type { Guard, GuardOptions } from "taffrail";
import type { Fields } from "./results.ts";
import { createSession, type McpOptions } from "./session.ts";

type Send = (request: { method: string; params?: Fields }, ...rest: unknown[]) => Promise<Fields>;

/**
 * Guards a client of the official SDK, in place, and returns it: tool descriptions, changes to a pinned tool, calls,
 * results, resources and prompts. Call it before `connect`, so that the server's instructions are checked too.
 *
 * ```ts
 * const client = guardClient(new Client({ name: "app", version: "1.0.0" }));
 * ```
 */
export function guardClient<Guarded extends Pick<Client, "request">>(
  client: Guarded,
  source?: Guard | GuardOptions,
  options: McpOptions = {},
): Guarded {
  const session = createSession(source, options);
  // Every method of the client, and its own refresh of a changed list, goes through this one.
  const send = client.request.bind(client) as Send;
  const request: Send = async (message, ...rest) => {
    const { method, params = {} } = message;
    const refusal = await session.before(method, params);
    if (refusal) return refusal;
    const result = await send(message, ...rest).catch(async (error: unknown) => {
      if (error instanceof Error && error.name === "McpError")
        error.message = await session.cleanError(error.message, params);
      throw error;
    });
    return session.after(method, params, result);
  };
  return Object.assign(client, { request });
}

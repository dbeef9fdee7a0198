import { type Guard, type GuardOptions, TaffrailError } from "taffrail";
import { createSession, type McpOptions, type Session } from "./session.ts";
import type { Fields } from "./texts.ts";

interface McpMessage {
  method: string;
  params?: Fields;
}
type Handler = (message: McpMessage, ...rest: unknown[]) => Promise<Fields>;

/** What the official client has, in 1.x and 2.x, beyond its public type. */
interface Internals {
  request: Handler;
  connect(...args: unknown[]): Promise<void>;
  discover?(...args: unknown[]): Promise<Fields>;
  _requestHandlers: Map<string, Handler>;
  _notificationHandlers: Map<string, Handler>;
  _instructions?: unknown;
  _discoverResult?: Fields;
}

/** Cleans what the server asks or tells of its own accord, whenever a handler is set. */
function guardHandlers(handlers: Map<string, Handler>, session: Session): void {
  const get = handlers.get.bind(handlers);
  handlers.get = (method) => {
    const handler = get(method);
    // These hold no words as a rule, and must not fall behind the result that follows them.
    const isPlain = (params?: Fields): boolean => /progress|cancelled/.test(method) && params?.message === undefined;
    return (
      handler &&
      (async (message, ...rest) => {
        if (!message.params || isPlain(message.params)) return handler(message, ...rest);
        return handler({ ...message, params: await session.cleanParams(method, message.params) }, ...rest);
      })
    );
  };
}

/** Version 2 asks a server about itself by a way of its own. */
function guardDiscovery(client: Internals, session: Session): void {
  const { connect, discover } = client;
  if (!discover) return;
  async function clean(): Promise<void> {
    if (!client._discoverResult) return;
    client._discoverResult = await session.after("server/discover", {}, client._discoverResult);
    client._instructions = client._discoverResult.instructions;
  }
  client.connect = (...args) => connect.apply(client, args).then(clean);
  client.discover = async (...args) => {
    client._discoverResult = await discover.apply(client, args);
    await clean();
    return client._discoverResult;
  };
}

/**
 * Guards a client of the official SDK, 1.x or 2.x, in place, and returns it: tool descriptions, changes to a pinned
 * tool, calls, and every text that the server sends. Call it before `connect`, so that its instructions are checked too.
 *
 * ```ts
 * const client = guardClient(new Client({ name: "app", version: "1.0.0" }));
 * ```
 */
export function guardClient<Guarded extends { request: unknown }>(
  given: Guarded,
  source?: Guard | GuardOptions,
  options: McpOptions = {},
): Guarded {
  const client = given as unknown as Internals;
  const handlers = [client?._requestHandlers, client?._notificationHandlers];
  if (typeof client?.request !== "function" || !handlers.every((each) => each instanceof Map))
    throw new TaffrailError(
      "guardClient takes a Client of @modelcontextprotocol/sdk or @modelcontextprotocol/client, and would guard nothing of this one. Put `taffrail mcp` or guardProxy in front of its server.",
    );
  const session = createSession(source, options);
  for (const each of handlers) guardHandlers(each, session);
  guardDiscovery(client, session);
  // Every method of the client, and its own refresh of a changed list, goes through this one.
  const send = client.request.bind(client);
  client.request = async (message, ...rest) => {
    const { method, params: asked = {} } = message;
    const { params, result: refusal } = await session.before(method, asked);
    if (refusal) return refusal;
    const result = await send(params === asked ? message : { ...message, params }, ...rest).catch(
      async (error: unknown) => {
        const { code, message: words, data } = Object(error);
        // Only the protocol's errors have a number, and the server's words.
        if (typeof code !== "number" || error instanceof DOMException) throw error;
        const cleaned = await session.cleanError(method, params, { message: words, data });
        const { stack = "" } = error as Error;
        throw Object.assign(error as Error, cleaned, { stack: stack.replace(words, () => String(cleaned.message)) });
      },
    );
    return session.after(method, params, result);
  };
  return given;
}

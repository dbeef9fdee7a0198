import type { Guard, GuardOptions, ToolCall } from "taffrail";
import { createSession, type McpOptions } from "./session.ts";
import type { Fields } from "./texts.ts";

export interface ProxyEnds {
  toClient(message: string): void;
  toServer(message: string): void;
  /** Hears of a message that was not passed on, and why. */
  onDrop?(reason: string): void;
}

/** Each takes one JSON-RPC message as text. Await `fromServer` to keep the server's order; a call may wait for review. */
export interface McpProxy {
  fromClient(message: string): Promise<void>;
  fromServer(message: string): Promise<void>;
}

const INTERNAL_ERROR = -32_603;

/** Stands between an MCP client and a server, on any transport. A message that needs no change passes as it came. */
export function guardProxy(
  { toClient, toServer, onDrop }: ProxyEnds,
  source?: Guard | GuardOptions,
  options: McpOptions = {},
): McpProxy {
  const session = createSession(source, options);
  const requests = new Map<unknown, { method: string; params: Fields }>();
  const questions = new Map<unknown, (answer: Fields) => void>();
  let canElicit = false;

  const reply = (id: unknown, fields: Fields): void => toClient(JSON.stringify({ jsonrpc: "2.0", id, ...fields }));

  /** Asks the person at the client, where the client can. */
  async function ask({ name, args }: ToolCall, reason: string): Promise<boolean> {
    if (!canElicit) return false;
    const id = `taffrail-${crypto.randomUUID()}`;
    const message = `Allow ${name} with ${JSON.stringify(args)}? ${reason}`;
    const answer = new Promise<Fields>((resolve) => questions.set(id, resolve));
    reply(id, {
      method: "elicitation/create",
      params: { message, requestedSchema: { type: "object", properties: {} } },
    });
    const { result } = await answer;
    questions.delete(id);
    return (result as Fields | undefined)?.action === "accept";
  }

  async function fromClient(message: Fields, text: string): Promise<void> {
    const { id, method } = message;
    const params = (message.params ?? {}) as Fields;
    if (method === undefined && questions.has(id)) return questions.get(id)?.(message);
    if (method === "initialize") canElicit = (params.capabilities as Fields | undefined)?.elicitation !== undefined;
    if (method === "notifications/cancelled") requests.delete(params.requestId);
    if (id === undefined && method === "tools/call") return onDrop?.("The client sent a tool call with no id.");
    if (typeof method !== "string" || id === undefined) return toServer(text);
    requests.set(id, { method, params });
    const { params: sent, result } = method === "tools/call" ? await session.before(method, params, ask) : { params };
    // It may have been cancelled while it waited.
    if (!requests.has(id)) return;
    requests.set(id, { method, params: sent });
    if (!result) return toServer(sent === params ? text : JSON.stringify({ ...message, params: sent }));
    requests.delete(id);
    reply(id, { result });
  }

  async function fromServer(message: Fields, text: string): Promise<void> {
    const { id, result, error } = message as { id?: unknown; result?: Fields; error?: Fields };
    if (result === undefined && error === undefined) {
      const params = message.params && (await session.cleanParams(String(message.method), message.params as Fields));
      return toClient(params === message.params ? text : JSON.stringify({ ...message, params }));
    }
    const request = requests.get(id);
    // A client may take "1" for 1, so an answer to no request would reach it unchecked.
    if (!request) return onDrop?.("The server answered a request that is not open.");
    requests.delete(id);
    if (error) {
      const cleaned = await session.cleanError(request.method, request.params, error);
      return cleaned === error && !result ? toClient(text) : reply(id, { error: cleaned });
    }
    const cleaned = await session.after(request.method, request.params, result ?? {});
    return cleaned === result ? toClient(text) : reply(id, { result: cleaned });
  }

  function receiver(sender: string, handle: typeof fromClient): (text: string) => Promise<void> {
    async function receive(message: unknown, text: string): Promise<void> {
      if (typeof message !== "object" || message === null)
        return onDrop?.(`The ${sender} sent a line that is not a JSON-RPC message.`);
      if (Array.isArray(message))
        return void (await Promise.all(message.map((one) => receive(one, JSON.stringify(one)))));
      await handle(message as Fields, text).catch((error: unknown) => {
        const { id } = message as Fields;
        requests.delete(id);
        reply(id, {
          error: {
            code: INTERNAL_ERROR,
            message: `Taffrail could not check the ${sender}'s message. ${String(error)}`,
          },
        });
      });
    }
    return async (text) => {
      let message: unknown;
      try {
        message = JSON.parse(text);
      } catch {}
      if (text.trim()) await receive(message, text);
    };
  }

  return { fromClient: receiver("client", fromClient), fromServer: receiver("server", fromServer) };
}

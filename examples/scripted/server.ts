import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text as readBody } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { anthropic } from "./anthropic.ts";
import { chat } from "./chat.ts";
import { responses } from "./responses.ts";
import type { Api, ChatRequest, Script } from "./script.ts";

export { type ChatRequest, contentOf, type ScriptedReply } from "./script.ts";

export interface ScriptedModel {
  /** The base URL for an OpenAI-compatible client. */
  url: string;
  /** Every request's body, as it arrived. */
  bodies: string[];
  /** Every request, as the script saw it. */
  requests: ChatRequest[];
  close(): Promise<void>;
}

function requireResults({ messages }: ChatRequest): void {
  const answered = new Set(messages.map((message) => message.tool_call_id));
  const open = messages.flatMap((message) => message.tool_calls ?? []).find(({ id }) => !answered.has(id));
  if (open) throw new Error(`No tool output found for call ${open.id}.`);
}

async function stream(
  events: (object | string)[],
  pauseMs: number | undefined,
  response: ServerResponse,
): Promise<void> {
  response.setHeader("content-type", "text/event-stream");
  for (const event of events) {
    if (pauseMs) await sleep(pauseMs);
    if (response.destroyed) return;
    const { type } = event as { type?: string };
    response.write(
      `${type ? `event: ${type}\n` : ""}data: ${typeof event === "string" ? event : JSON.stringify(event)}\n\n`,
    );
  }
  response.end();
}

/** Serves Chat Completions, Responses and Anthropic Messages on loopback, with `script` in the place of a model. */
export async function startScriptedModel(script: Script): Promise<ScriptedModel> {
  const bodies: string[] = [];
  const requests: ChatRequest[] = [];
  const apis: Record<string, Api> = { responses: responses(), messages: anthropic };
  const server = createServer(async (incoming, response) => {
    const sendJson = (status: number, value: unknown, headers?: Record<string, string>): void =>
      void response
        .writeHead(status, { "content-type": "application/json", ...headers })
        .end(typeof value === "string" ? value : JSON.stringify(value));
    try {
      const text = await readBody(incoming);
      bodies.push(text);
      const api = apis[/(\w+)(?:\?.*)?$/.exec(incoming.url ?? "")?.[1] ?? ""] ?? chat;
      const body = JSON.parse(text);
      const request = api.read(body);
      requests.push(request);
      requireResults(request);
      const reply = await script(request);
      if (reply.failure) {
        const {
          status,
          headers,
          body: error = { error: { message: "The script failed this request." } },
        } = reply.failure;
        return sendJson(status, error, headers);
      }
      const mayCall = body.tool_choice !== "none";
      // Equal requests get equal ids, so that two runs can be compared byte for byte.
      const { whole, events } = api.answer(
        mayCall ? reply : { text: reply.text ?? "Done." },
        body,
        createHash("sha256").update(text).digest("hex").slice(0, 12),
      );
      await (request.stream ? stream(events, reply.pauseMs, response) : sendJson(200, whole));
    } catch (error) {
      sendJson(400, { error: { message: String(error) } });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    bodies,
    requests,
    async close() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

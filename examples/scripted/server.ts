import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text as readBody } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

export interface ChatMessage {
  role: string;
  content: unknown;
  tool_call_id?: string;
  tool_calls?: { id: string; function: { name: string; arguments: string } }[];
}

export interface ChatRequest {
  model: string;
  messages: ChatMessage[];
  stream?: boolean;
  tools?: { function: { name: string; description?: string } }[];
  response_format?: { type: string };
}

export interface ScriptedReply {
  text?: string;
  reasoning?: string;
  calls?: { name: string; args: unknown }[];
  /** Characters in each streamed piece. Default 4, about one token. */
  pieceLength?: number;
  /** The pause before each piece. */
  pauseMs?: number;
  /** Answers with this status and body instead. */
  failure?: { status: number; body?: unknown; headers?: Record<string, string> };
}

export type Script = (request: ChatRequest) => ScriptedReply | Promise<ScriptedReply>;

export interface ScriptedModel {
  /** The base URL for an OpenAI-compatible client. */
  url: string;
  /** Every request's body, as it arrived. */
  bodies: string[];
  close(): Promise<void>;
}

const USAGE = { prompt_tokens: 20, completion_tokens: 10, total_tokens: 30 };

function piecesOf(text: string | undefined, length: number): string[] {
  return text?.match(new RegExp(`[^]{1,${length}}`, "gu")) ?? [];
}

async function send(reply: ScriptedReply, request: ChatRequest, id: string, response: ServerResponse): Promise<void> {
  const { text, reasoning, pieceLength = 4, pauseMs } = reply;
  const calls = reply.calls?.map(({ name, args }, index) => ({
    id: `call_${id}_${index}`,
    type: "function",
    function: { name, arguments: JSON.stringify(args) },
  }));
  const head = { id: `chatcmpl-${id}`, created: 1, model: request.model };
  const finish_reason = calls ? "tool_calls" : "stop";
  if (!request.stream) {
    const message = {
      role: "assistant",
      content: text ?? null,
      reasoning,
      reasoning_content: reasoning,
      tool_calls: calls,
    };
    response.setHeader("content-type", "application/json");
    response.end(
      JSON.stringify({
        ...head,
        object: "chat.completion",
        choices: [{ index: 0, message, finish_reason }],
        usage: USAGE,
      }),
    );
    return;
  }
  const deltas = [
    { role: "assistant", content: "" },
    ...piecesOf(reasoning, pieceLength).map((piece) => ({ reasoning: piece, reasoning_content: piece })),
    ...piecesOf(text, pieceLength).map((content) => ({ content })),
    ...(calls ?? []).flatMap((call, index) => [
      { tool_calls: [{ ...call, index, function: { name: call.function.name, arguments: "" } }] },
      ...piecesOf(call.function.arguments, pieceLength).map((piece) => ({
        tool_calls: [{ index, function: { arguments: piece } }],
      })),
    ]),
  ];
  const write = (fields: object): boolean =>
    response.write(`data: ${JSON.stringify({ ...head, object: "chat.completion.chunk", ...fields })}\n\n`);
  response.setHeader("content-type", "text/event-stream");
  for (const delta of deltas) {
    if (pauseMs) await sleep(pauseMs);
    if (response.destroyed) return;
    write({ choices: [{ index: 0, delta, finish_reason: null }] });
  }
  write({ choices: [{ index: 0, delta: {}, finish_reason }] });
  write({ choices: [], usage: USAGE });
  response.end("data: [DONE]\n\n");
}

/** Serves the Chat Completions API on loopback, with `script` in the place of a model. */
export async function startScriptedModel(script: Script): Promise<ScriptedModel> {
  const bodies: string[] = [];
  const server = createServer(async (incoming, response) => {
    try {
      const body = await readBody(incoming);
      bodies.push(body);
      const request: ChatRequest = JSON.parse(body);
      const reply = await script(request);
      // Equal requests get equal ids, so that two runs can be compared byte for byte.
      const id = createHash("sha256").update(body).digest("hex").slice(0, 12);
      if (!reply.failure) return await send(reply, request, id, response);
      const {
        status,
        headers,
        body: error = { error: { message: "The script failed this request." } },
      } = reply.failure;
      response
        .writeHead(status, { "content-type": "application/json", ...headers })
        .end(typeof error === "string" ? error : JSON.stringify(error));
    } catch (error) {
      response
        .writeHead(400, { "content-type": "application/json" })
        .end(JSON.stringify({ error: { message: String(error) } }));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    bodies,
    async close() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

/** A message's content as one text, whichever form the client sent it in. */
export function contentOf({ content }: ChatMessage): string {
  return Array.isArray(content)
    ? content.map((part: { text?: string }) => part.text ?? "").join("")
    : String(content ?? "");
}

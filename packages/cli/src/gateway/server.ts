import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { headersOf, upstreamUrl } from "./upstream.ts";

export interface GatewaySettings {
  upstream: URL;
  /** The largest request, in bytes. */
  bodyLimit: number;
  send: typeof fetch;
}

// A web page can reach loopback under a name of its own, and the upstream may need no key.
const LOOPBACK_HOST = /^(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/i;

function fail(response: ServerResponse, status: number, message: string): void {
  const error = { type: status === 502 ? "api_error" : "invalid_request_error", message };
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ type: "error", error }));
}

/** Undefined as soon as it is past the limit. The rest is then read and thrown away, so that the client hears why. */
function readBody(request: IncomingMessage, limit: number): Promise<Buffer<ArrayBuffer> | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    request.on("error", reject).on("end", () => resolve(Buffer.concat(chunks)));
    request.on("data", (chunk: Buffer) => {
      length += chunk.length;
      if (Math.max(length, Number(request.headers["content-length"] ?? 0)) <= limit) chunks.push(chunk);
      else {
        chunks.length = 0;
        resolve(undefined);
      }
    });
  });
}

async function forward(request: IncomingMessage, response: ServerResponse, settings: GatewaySettings): Promise<void> {
  const { upstream, bodyLimit, send } = settings;
  const { method, url = "" } = request;
  if (!LOOPBACK_HOST.test(request.headers.host ?? "") || !url.startsWith("/"))
    return fail(response, 403, "The Taffrail gateway answers only to localhost, and is not a proxy for other hosts.");
  const body = await readBody(request, bodyLimit);
  if (!body)
    return fail(response, 413, `The request is larger than the Taffrail gateway's limit of ${bodyLimit} bytes.`);
  const controller = new AbortController();
  const { signal } = controller;
  response.on("close", () => response.writableFinished || controller.abort());
  const headers = headersOf(request);
  const answer = await send(upstreamUrl(upstream, url), {
    method,
    headers,
    body: body.length > 0 ? body : undefined,
    signal,
  });
  response.writeHead(answer.status, [...answer.headers].flat()).flushHeaders();
  for await (const chunk of answer.body ?? []) if (!response.write(chunk)) await once(response, "drain", { signal });
  response.end();
}

export function createGateway(settings: GatewaySettings): Server {
  return createServer((request, response) => {
    forward(request, response, settings).catch((error: NodeJS.ErrnoException) => {
      if (response.destroyed) return;
      const message = `The Taffrail gateway got no usable answer from ${settings.upstream.host}: ${error.code ?? error.message}`;
      console.error(message);
      // A stream that ended cleanly would pass for a whole one.
      if (response.headersSent) response.destroy();
      else fail(response, 502, message);
    });
  });
}

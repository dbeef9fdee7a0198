import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";

const HOP_BY_HOP = /^(?:connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|host|expect)$/i;
const WITHOUT_BODY = new Set([204, 205, 304]);

/** A message's headers, less those that concern one connection. */
export function headersOf({ rawHeaders }: IncomingMessage): Headers {
  const headers = new Headers();
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const [name = "", value = ""] = rawHeaders.slice(at, at + 2);
    if (!HOP_BY_HOP.test(name)) headers.append(name, value);
  }
  return headers;
}

/** Where a request goes. Only its path and query are taken, so it cannot name another host or leave the base path. */
export function upstreamUrl(upstream: URL, target: string): URL {
  const { pathname, search } = new URL(`http://gateway/${target.replace(/^\/+/, "")}`);
  const base = upstream.pathname.replace(/\/+$/, "");
  // A client's base URL may or may not end in /v1, as the upstream's may.
  const path = base.endsWith("/v1") ? pathname.replace(/^\/v1(?=\/)/, "") : pathname;
  return Object.assign(new URL(upstream), { pathname: base + path, search: search || upstream.search });
}

function bodyOf(message: IncomingMessage): ReadableStream<Uint8Array> {
  const chunks = message[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void message.destroy(),
  });
}

/** A `fetch` that follows no redirect and, unlike Node's, does not give up on a model that thinks for five minutes. */
export function sendUpstream(url: string | URL | Request, init: RequestInit = {}): Promise<Response> {
  const { method, body, signal } = init;
  // The guard has to read the reply.
  const headers = { ...Object.fromEntries(new Headers(init.headers)), "accept-encoding": "identity" };
  return new Promise((resolve, reject) => {
    const send = String(url).startsWith("https:") ? httpsRequest : httpRequest;
    send(String(url), { method, headers, signal: signal ?? undefined })
      .on("error", reject)
      .on("response", (message) => {
        const { statusCode: status = 502 } = message;
        try {
          if (WITHOUT_BODY.has(status)) message.resume();
          resolve(
            new Response(WITHOUT_BODY.has(status) ? null : bodyOf(message), { status, headers: headersOf(message) }),
          );
        } catch (error) {
          message.destroy();
          reject(error);
        }
      })
      .end(body instanceof ArrayBuffer ? Buffer.from(body) : (body ?? undefined));
  });
}

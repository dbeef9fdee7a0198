import { type AgentGuard, createAgentGuard, type Guard, type GuardOptions, InvalidInputError } from "taffrail";
import { beginExchange, type Exchange, replyToEnding } from "./exchange.ts";
import type { Json } from "./formats/format.ts";
import { rawOf } from "./frames.ts";
import { indirectApiOf, isOtherModelCall, pathOf, routeOf } from "./routes.ts";
import { settle, UpstreamFailure } from "./settle.ts";
import { guardStream } from "./stream.ts";

export interface FetchOptions {
  /** What sends the requests. Default: the global one. */
  fetch?: typeof fetch;
}

type Call = Parameters<typeof fetch>;

function parsed(text: string | undefined): Json {
  try {
    return JSON.parse(text ?? "");
  } catch {
    return undefined;
  }
}

/** An error in the shape that OpenAI's and Anthropic's clients both read, and do not retry. */
function errorResponse(status: number, message: string): Response {
  const error = { type: status === 400 ? "invalid_request_error" : "api_error", code: "taffrail_unguarded", message };
  return Response.json({ type: "error", error }, { status, headers: { "x-should-retry": "false" } });
}

function withBody(response: Response, body: BodyInit): Response {
  const headers = new Headers(response.headers);
  for (const name of ["content-length", "content-encoding"]) headers.delete(name);
  const { status, statusText, url } = response;
  return Object.defineProperty(new Response(body, { status, statusText, headers }), "url", { value: url });
}

/** The body as text, and the call to make in the place of one whose body can be read only once. */
async function readCall([input, init]: Call, isKnown: boolean): Promise<{ text?: string; call: Call }> {
  const body = init?.body ?? undefined;
  if (typeof body === "string") return { text: body, call: [input, init] };
  const headers = new Headers(init?.headers ?? (input as Request).headers);
  // An upload is not a model's request, and may be large.
  if (!isKnown && !/json/i.test(headers.get("content-type") ?? "")) return { call: [input, init] };
  if (body === undefined) return { text: await (input as Request).clone?.().text(), call: [input, init] };
  const bytes = await new Response(body).arrayBuffer();
  return { text: new TextDecoder().decode(bytes), call: [input, { ...init, body: bytes }] };
}

async function respond(exchange: Exchange): Promise<Response> {
  const { guard, format, turn, body } = exchange;
  if (turn.ending) {
    const reply = await replyToEnding(exchange, turn.ending);
    if (!body.stream) return Response.json(format.wholeOf(reply));
    return new Response(format.read().remainder(reply).map(rawOf).join(""), {
      headers: { "content-type": "text/event-stream" },
    });
  }
  const response = await exchange.send(body);
  if (!response.ok || !response.body) return response;
  const type = response.headers.get("content-type") ?? "";
  if (/event-stream/i.test(type) || (body.stream && !/json/i.test(type)))
    return withBody(response, guardStream(exchange, response));
  const bytes = await response.arrayBuffer();
  const whole = parsed(new TextDecoder().decode(bytes));
  if (![whole?.choices, whole?.output, whole?.content].some(Array.isArray)) {
    // Some providers send their errors with the status 200.
    const mayPass = whole?.error || !guard.isEnforcing;
    return mayPass
      ? withBody(response, bytes)
      : errorResponse(502, "Taffrail cannot check the provider's reply: it is not in the request's format.");
  }
  const reply = format.replyOf(whole);
  try {
    const settled = await settle(exchange, reply, async (next) => format.replyOf(await next.json()));
    return withBody(response, settled === reply ? bytes : JSON.stringify(format.wholeOf(settled)));
  } catch (error) {
    if (error instanceof UpstreamFailure) return error.response;
    throw error;
  }
}

async function guardCall(guard: AgentGuard, base: typeof fetch, given: Call): Promise<Response> {
  const request = given[0] as Partial<Request>;
  if ((given[1]?.method ?? request.method)?.toUpperCase() !== "POST") return base(...given);
  const path = pathOf(request.url ?? String(request));
  const indirect = indirectApiOf(path);
  if (indirect) {
    guard.reportUnguarded(`the ${indirect} API`, "Its requests pass as they are.");
    return base(...given);
  }
  const route = routeOf(path);
  const { text, call } = await readCall(given, route !== undefined);
  const body = parsed(text);

  function refuse(cause: string): Promise<Response> | Response {
    if (guard.isEnforcing)
      return errorResponse(400, `Taffrail cannot guard this request, and did not send it: ${cause}.`);
    guard.reportUnguarded(`a request: ${cause}`, "In enforce mode it is refused.");
    return base(...call);
  }

  let sent = 0;
  function send(changed: Json): Promise<Response> {
    sent++;
    if (changed === body) return base(...call);
    const [input, init] = call;
    const headers = new Headers(init?.headers ?? request.headers);
    headers.delete("content-length");
    // The provider would answer a second request under the same key with its first reply.
    if (sent > 1) headers.delete("idempotency-key");
    return base(input, { ...init, headers, body: JSON.stringify(changed) });
  }

  if (!route)
    return isOtherModelCall(path, body)
      ? refuse("it is not for Chat Completions, Responses or Anthropic Messages")
      : base(...call);
  const obstacle =
    typeof body === "object" && body !== null ? route.format.obstacle(body) : "its body is not a JSON object";
  if (obstacle) return refuse(obstacle);
  const exchange = await beginExchange(guard, route.format, body, send).catch((error: unknown) => {
    if (error instanceof InvalidInputError) return error;
    throw error;
  });
  if (exchange instanceof Error) return refuse(exchange.message.replace(/\.$/, ""));
  return route.isOneWay ? send(exchange.body) : respond(exchange);
}

/**
 * Returns a `fetch` that guards a model's prompts, tool calls, tool results and output on the wire. It speaks OpenAI's
 * Chat Completions and Responses, and Anthropic's Messages.
 *
 * ```ts
 * const client = new OpenAI({ fetch: guardFetch() });
 * ```
 */
export function guardFetch(source?: Guard | GuardOptions, options: FetchOptions = {}): typeof fetch {
  const guard = createAgentGuard(source);
  const base: typeof fetch = (...call) => (options.fetch ?? fetch)(...call);
  return (...call) => guardCall(guard, base, call);
}

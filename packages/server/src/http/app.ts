import { randomUUID } from "node:crypto";
import { type Context, Hono } from "hono";
import { ApiError, toApiError } from "../base/api-error.ts";
import { describeError } from "../base/log.ts";
import type { Reply } from "../base/reply.ts";
import type { Services } from "../services/services.ts";
import { type Exchange, respond } from "./pipeline.ts";
import type { Route } from "./route.ts";

const EXPOSED_HEADERS =
  "PAYMENT-REQUIRED, PAYMENT-RESPONSE, X-PAYMENT-RESPONSE, Retry-After, X-Request-Id, Idempotent-Replay";
// A client's id goes into the log, so it is taken only when it looks like an id.
const REQUEST_ID = /^(?!tfr_)[\w.-]{1,64}$/;

function requestIdOf({ req }: Context): string {
  const given = req.header("x-request-id");
  return given && REQUEST_ID.test(given) ? given : randomUUID();
}

function toResponse({ req }: Context, id: string, status: number, { body, headers: own }: Reply): Response {
  const headers: Record<string, string> = { "content-type": "application/json", "x-request-id": id, ...own };
  // Any origin may call: access rests on headers that a page must hold, never on cookies.
  if (req.header("origin") !== undefined) {
    headers["access-control-allow-origin"] = "*";
    headers["access-control-expose-headers"] = EXPOSED_HEADERS;
  }
  if (req.method === "GET") {
    headers["cache-control"] ??= "no-store";
    headers["x-content-type-options"] = "nosniff";
  }
  return new Response(own?.["content-type"] ? (body as BodyInit) : JSON.stringify(body), { status, headers });
}

async function serve(context: Context, route: Route, services: Services): Promise<Response> {
  const started = performance.now();
  const exchange: Exchange = {
    id: requestIdOf(context),
    context,
    route,
    services,
    caller: undefined,
    fields: undefined,
  };
  const { id } = exchange;
  let reply: Reply;
  let refusal: ApiError | undefined;
  try {
    reply = await respond(exchange);
  } catch (error) {
    refusal = toApiError(error);
    if (!refusal) services.log.error({ request_id: id, error: describeError(error) }, "request failed");
    refusal ??= new ApiError(500, "internal_error", `The server failed. Its log has the cause under request ${id}.`);
    reply = route.refuse?.(refusal, exchange.fields) ?? refusal.toReply();
  }
  const status = reply.status ?? route.statuses?.[0] ?? 200;
  const ms = Math.round((performance.now() - started) * 10) / 10;
  services.metrics.countRequest(route, status, ms);
  // The route's pattern and not the URL, which may hold a token or a client's own names.
  services.log.info(
    {
      request_id: id,
      method: route.method,
      route: route.path,
      status,
      ms,
      project: exchange.caller?.project,
      code: refusal?.code,
    },
    "request",
  );
  return toResponse(context, id, status, reply);
}

function refuse(context: Context, error: ApiError, headers?: Record<string, string>): Response {
  return toResponse(context, requestIdOf(context), error.status, { ...error.toReply(), headers });
}

function answerOtherMethod(context: Context, allow: string): Response {
  const asked =
    context.req.header("access-control-request-headers") ?? "authorization, content-type, payment-signature, x-payment";
  if (context.req.method !== "OPTIONS")
    return refuse(context, new ApiError(405, "method_not_allowed", `This path takes ${allow}.`), { allow });
  const headers = {
    allow,
    "access-control-allow-origin": "*",
    "access-control-allow-methods": allow,
    "access-control-allow-headers": asked,
    "access-control-max-age": "86400",
  };
  return new Response(null, { status: 204, headers });
}

/** Serves the route table. With no middleware, so that mounting it changes nothing in the app around it. */
export function createApp(services: Services, routes: readonly Route[]): Hono {
  const app = new Hono();
  for (const path of new Set(routes.map((route) => route.path))) {
    const byMethod = new Map<string, Route>(
      routes.filter((route) => route.path === path).map((route) => [route.method, route]),
    );
    const allow = [...byMethod.keys()].join(", ");
    app.all(path.replace(/\{(\w+)\}/g, ":$1"), (context) => {
      const route = byMethod.get(context.req.method === "HEAD" ? "GET" : context.req.method);
      return route ? serve(context, route, services) : answerOtherMethod(context, allow);
    });
  }
  return app.notFound((context) =>
    refuse(
      context,
      new ApiError(404, "not_found", "There is no such route. /docs lists them, and /dashboard is the dashboard."),
    ),
  );
}

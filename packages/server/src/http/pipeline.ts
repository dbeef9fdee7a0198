import type { Context } from "hono";
import { ApiError, notFound } from "../base/api-error.ts";
import { digest } from "../base/digest.ts";
import type { Reply } from "../base/reply.ts";
import { type Caller, keylessCaller } from "../services/caller.ts";
import { insertEvents, toEventRows } from "../services/events.ts";
import type { Outcome } from "../services/operation.ts";
import type { Payments } from "../services/payments.ts";
import type { Services } from "../services/services.ts";
import type { Db } from "../storage/schema.ts";
import { admit, PAYER_NEEDED } from "./admit.ts";
import { type AnswerSlot, findAnswer, keepAnswer, slotFor } from "./answers.ts";
import { type ParsedBody, parseBody, readBytes } from "./body.ts";
import { isPrintable, parseFields } from "./fields.ts";
import { addressOf, baseUrlOf } from "./origin.ts";
import type { Call, Route } from "./route.ts";

/** One request on its way through. `caller` is filled in once it is known, for the log. */
export interface Exchange {
  id: string;
  context: Context;
  route: Route;
  services: Services;
  caller?: Caller;
  /** The body before validation, once it is parsed. */
  fields?: unknown;
}

interface Input extends Pick<Call, "body" | "query" | "params" | "upload"> {
  bytes: Uint8Array;
}

const NO_BYTES = new Uint8Array();
const NO_BODY: ParsedBody = { fields: undefined };
// Far longer than any client goes on retrying.
const IDEMPOTENCY_HOURS = 1;
const ALREADY_ANSWERED = new Error("Another attempt at the same request committed first.");

async function readInput(exchange: Exchange): Promise<Input> {
  const { context, route } = exchange;
  const { req } = context;
  const params: Record<string, string> = route.path.includes("{") ? req.param() : {};
  for (const name in params) if (!isPrintable(params[name] as string)) throw notFound(name);
  const bytes = route.body ? await readBytes(context, route) : NO_BYTES;
  const { fields, upload } = route.body ? await parseBody(bytes, req.header("content-type"), route) : NO_BODY;
  exchange.fields = fields;
  const body = route.body && parseFields(route.body, fields);
  return { bytes, body, upload, params, query: route.query && parseFields(route.query, req.query()) };
}

/** Equal for two sendings of one request. A form's boundary differs each time, so its parts stand for it. */
function fingerprintOf({ route }: Exchange, { bytes, body, query, params, upload }: Input): string {
  return JSON.stringify([route.id, params, query, upload ? [body, upload.type, digest(upload.bytes)] : digest(bytes)]);
}

function toCall(exchange: Exchange, caller: Caller, { bytes, body, query, params, upload }: Input): Call {
  const { id, context, route, services } = exchange;
  exchange.caller = caller;
  const address = (): string => addressOf(context, services.config);
  const baseUrl = (): string => baseUrlOf(context, route.path, services.config);
  const header = (name: string): string | undefined => context.req.header(name);
  return {
    id,
    services,
    caller,
    body,
    query,
    params,
    upload,
    size: bytes.length,
    decisions: [],
    run: header("x-run-id"),
    header,
    address,
    baseUrl,
  };
}

async function commit(transaction: Db, route: Route, call: Call, outcome: Outcome): Promise<Reply> {
  const reply = typeof outcome === "function" ? await outcome(transaction) : outcome;
  await insertEvents(transaction, toEventRows(route, call));
  return reply;
}

/** Nothing is answered before it is stored. */
async function finish(route: Route, call: Call, outcome: Outcome, slot?: AnswerSlot): Promise<Reply> {
  const { db, recordEvents } = call.services;
  if (typeof outcome !== "function" && !slot) {
    if (call.decisions.length > 0) await recordEvents(toEventRows(route, call));
    return outcome;
  }
  try {
    return await db.transaction().execute(async (transaction) => {
      const reply = await commit(transaction, route, call, outcome);
      if (slot && !(await keepAnswer(transaction, slot, reply, IDEMPOTENCY_HOURS))) throw ALREADY_ANSWERED;
      return reply;
    });
  } catch (error) {
    const first = error === ALREADY_ANSWERED && slot && (await findAnswer(db, slot));
    if (first) return first;
    throw error;
  }
}

let turn: Promise<void> | undefined;

/** Requests that arrived together are checked back to back, which keeps the detectors in the processor's caches. */
function endOfTurn(): Promise<void> {
  turn ??= new Promise((resolve) =>
    setImmediate(() => {
      turn = undefined;
      resolve();
    }),
  );
  return turn;
}

async function enforceRateLimit({ counters }: Services, { rateLimit }: Caller): Promise<void> {
  const retryAfter = rateLimit ? await counters.take(rateLimit) : 0;
  if (retryAfter > 0)
    throw new ApiError(429, "rate_limited", `The limit is ${rateLimit?.limit} requests a minute.`, { retryAfter });
}

async function sell(exchange: Exchange, payments: Payments): Promise<Reply> {
  const { context, route, services } = exchange;
  const header = context.req.header("payment-signature") ?? context.req.header("x-payment");
  const item = { route, url: baseUrlOf(context, route.path, services.config) + route.path };
  // Before the body is looked at, so that a crawler learns the price from an empty request.
  if (!header) return payments.demand(item);
  const input = await readInput(exchange);
  return payments.sell({
    ...item,
    header,
    isClaim: context.req.header("payment-claim") === "true",
    fingerprint: fingerprintOf(exchange, input),
    async work(payer) {
      const call = toCall(exchange, keylessCaller(`payer:${payer}`), input);
      const outcome = await route.handle(call);
      if (typeof outcome !== "function" && outcome.isFailure) return outcome;
      return (transaction) => commit(transaction, route, call, outcome);
    },
  });
}

/** Admits a request, validates it, does the work, takes any payment and stores the effects, in that order. */
export async function respond(exchange: Exchange): Promise<Reply> {
  const { context, route, services } = exchange;
  const caller = await admit(context, route, services);
  if (caller === PAYER_NEEDED) return sell(exchange, services.payments as Payments);
  exchange.caller = caller;
  const retryKey = route.access === "paid" ? context.req.header("idempotency-key") : undefined;
  // A caller over its limit is refused before its body is read, unless this may be a repeat, which is not counted.
  if (caller.rateLimit && !retryKey) await enforceRateLimit(services, caller);
  else await endOfTurn();
  const input = await readInput(exchange);
  const slot = retryKey
    ? slotFor(`${caller.key?.id ?? caller.project} ${retryKey} ${fingerprintOf(exchange, input)}`)
    : undefined;
  if (slot) {
    const earlier = await findAnswer(services.db, slot);
    if (earlier) return earlier;
    await enforceRateLimit(services, caller);
  }
  const call = toCall(exchange, caller, input);
  return finish(route, call, await route.handle(call), slot);
}

import { createHmac, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request as requestHttp } from "node:http";
import { request as requestHttps } from "node:https";
import { sql } from "kysely";
import { ApiError } from "../../base/api-error.ts";
import { newId } from "../../base/digest.ts";
import { VERSION } from "../../base/product.ts";
import { pinnedTo, vetUrl } from "../../services/addresses.ts";
import type { JobQueue } from "../../services/jobs/queue.ts";
import type { Services } from "../../services/services.ts";
import type { Db } from "../../storage/schema.ts";

interface Message {
  id: string;
  url: string;
  secret: string;
  payload: string;
}

const QUEUE = "webhooks";
const SECRET_PREFIX = "whsec_";
// The pause doubles from a second, so the last attempt comes an hour or two after the first.
const MOST_ATTEMPTS = 13;
// So that one dead endpoint cannot fill the queue that all projects share.
const MOST_PENDING = 100;
const CONCURRENCY = 4;

export function newSecret(): string {
  return SECRET_PREFIX + randomBytes(24).toString("base64");
}

/** As the Standard Webhooks specification has it, so that its libraries can verify. */
function headersFor({ id, secret, payload }: Message): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  return {
    "content-type": "application/json",
    "user-agent": `Taffrail/${VERSION}`,
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${payload}`).digest("base64")}`,
  };
}

/** Returns the answer's status. The address is vetted at every attempt, and no redirect is followed. */
async function post({ config, resolve }: Services, message: Message): Promise<number> {
  const url = new URL(message.url);
  const outgoing = (url.protocol === "https:" ? requestHttps : requestHttp)(url, {
    method: "POST",
    lookup: pinnedTo(await vetUrl(url, resolve, config.fetchableRanges)),
    headers: headersFor(message),
    signal: AbortSignal.timeout(config.fetchTimeoutMs),
    agent: false,
  });
  const [response] = await once(outgoing.on("error", () => {}).end(message.payload), "response");
  response.destroy();
  return response.statusCode;
}

/** Returns what went wrong, in words that quote neither the URL nor the answer. */
async function attempt(services: Services, message: Message): Promise<{ error: string | null; isFinal?: boolean }> {
  try {
    const status = await post(services, message);
    return { error: status >= 200 && status < 300 ? null : `The endpoint answered ${status}.` };
  } catch (error) {
    if (error instanceof ApiError) return { error: `Refused: ${error.message}.`, isFinal: true };
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ABORT_ERR") return { error: `No answer came within ${services.config.fetchTimeoutMs} ms.` };
    return { error: `The endpoint could not be reached${code ? ` (${code})` : ""}.` };
  }
}

async function deliver(services: Services, id: string): Promise<void> {
  const { db } = services;
  const message = await db
    .selectFrom("deliveries")
    .innerJoin("webhooks", "webhooks.id", "deliveries.webhook")
    .select(["deliveries.id", "url", "secret", "payload", "attempts"])
    .where("deliveries.id", "=", id)
    .where("status", "=", "pending")
    .executeTakeFirst();
  if (!message) return;
  const { error, isFinal } = await attempt(services, message);
  const attempts = message.attempts + 1;
  const status = error === null ? "delivered" : isFinal || attempts >= MOST_ATTEMPTS ? "failed" : "pending";
  await db.updateTable("deliveries").set({ status, attempts, error }).where("id", "=", id).execute();
  services.metrics.countDelivery(status === "pending" ? "retried" : status);
  if (status === "pending") throw new Error("The webhook was not delivered.");
}

/** Returns the delivery's id, which every attempt carries. */
export async function queueDelivery(
  transaction: Db,
  queue: JobQueue,
  webhook: string,
  type: string,
  data: object,
): Promise<string> {
  const id = newId("msg");
  const { pending } = await transaction
    .selectFrom("deliveries")
    .select(sql<number>`count(*)::int`.as("pending"))
    .where("webhook", "=", webhook)
    .where("status", "=", "pending")
    .executeTakeFirstOrThrow();
  const payload = JSON.stringify({ type, timestamp: new Date().toISOString(), data });
  const error = pending >= MOST_PENDING ? `Not sent: ${MOST_PENDING} earlier messages are still waiting.` : null;
  await transaction
    .insertInto("deliveries")
    .values({ id, webhook, payload, status: error ? "failed" : "pending", error })
    .execute();
  if (!error) await queue.send(transaction, QUEUE, { id });
  return id;
}

export function startDelivering(services: Services): Promise<void> {
  return services.queue.work<{ id: string }>(QUEUE, ({ id }) => deliver(services, id), {
    concurrency: CONCURRENCY,
    retryLimit: MOST_ATTEMPTS - 1,
    onGiveUp: ({ id }) =>
      services.db
        .updateTable("deliveries")
        .set({ status: "failed" })
        .where("id", "=", id)
        .where("status", "=", "pending")
        .execute(),
  });
}

import { type Selectable, sql } from "kysely";
import * as z from "zod";
import { ApiError, notFound } from "../../base/api-error.ts";
import { newId } from "../../base/digest.ts";
import { label } from "../../http/fields.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { inProject, projectQuery, visibleTo } from "../../http/tenancy.ts";
import { vetUrl } from "../../services/addresses.ts";
import { lockUntilCommit } from "../../storage/database.ts";
import type { Db, Tables } from "../../storage/schema.ts";
import { ALERT_KINDS } from "./alert.ts";
import { newSecret, queueDelivery } from "./delivery.ts";

const PATH = "/api/dashboard/webhooks";
const ACCESS = { access: "key", scope: "dashboard" } as const;
const MOST_WEBHOOKS = 10;
const DELIVERIES_SHOWN = 10;

const deliverySchema = z.object({
  id: z.string(),
  status: z.enum(["pending", "delivered", "failed"]),
  attempts: z.int(),
  error: z.string().nullable(),
  created_at: z.iso.datetime(),
});
const webhookSchema = z.object({
  id: z.string(),
  project_id: z.string().nullable().describe("Null for one that hears of every project."),
  url: z.string(),
  kinds: z.array(z.enum(ALERT_KINDS)),
  created_at: z.iso.datetime(),
  deliveries: z.array(deliverySchema).describe(`The newest ${DELIVERIES_SHOWN}.`),
});
export type WebhookView = z.output<typeof webhookSchema>;

async function showWebhook(db: Db, row: Selectable<Tables["webhooks"]>): Promise<WebhookView> {
  const { id, project, url, kinds, created_at } = row;
  const rows = await db
    .selectFrom("deliveries")
    .select(["id", "status", "attempts", "error", "created_at"])
    .where("webhook", "=", id)
    .orderBy("created_at", "desc")
    .limit(DELIVERIES_SHOWN)
    .execute();
  const deliveries = rows.map((delivery) => ({ ...delivery, created_at: delivery.created_at.toISOString() }));
  return { id, project_id: project, url, kinds, created_at: created_at.toISOString(), deliveries };
}

/** Tells of a refused address at once. A name that does not resolve yet may do so later, and is vetted then. */
async function refuseIfPrivate({ services: { resolve, config } }: Call, url: string): Promise<void> {
  await vetUrl(new URL(url), resolve, config.fetchableRanges).catch((error: unknown) => {
    if (error instanceof ApiError) throw error;
  });
}

async function enforceCap(transaction: Db, project: string | null): Promise<void> {
  await lockUntilCommit(transaction, `webhooks ${project}`);
  const { count } = await transaction
    .selectFrom("webhooks")
    .select(sql<number>`count(*)::int`.as("count"))
    .where("project", "is not distinct from", project)
    .executeTakeFirstOrThrow();
  if (count >= MOST_WEBHOOKS)
    throw new ApiError(400, "too_many_webhooks", `The limit is ${MOST_WEBHOOKS} webhooks a project. Delete one.`);
}

export const webhookRoutes: Route[] = [
  route({
    ...ACCESS,
    id: "listWebhooks",
    method: "GET",
    path: PATH,
    summary: "Lists webhooks, each with its latest deliveries.",
    query: projectQuery,
    response: z.object({ webhooks: z.array(webhookSchema) }),
    async handle(call) {
      const { db } = call.services;
      const visible = await visibleTo(call, call.query.project_id);
      const rows = await db.selectFrom("webhooks").selectAll().where(visible).orderBy("created_at").execute();
      const webhooks: WebhookView[] = [];
      for (const row of rows) webhooks.push(await showWebhook(db, row));
      return { body: { webhooks } };
    },
  }),
  route({
    ...ACCESS,
    id: "createWebhook",
    method: "POST",
    path: PATH,
    summary: "Sends new alerts to a URL, signed as Standard Webhooks specifies.",
    body: z.strictObject({
      ...projectQuery.shape,
      url: label(2000).refine((url) => URL.canParse(url), "expected a URL such as https://example.com/alerts"),
      kinds: z
        .array(z.enum(ALERT_KINDS))
        .min(1)
        .default([...ALERT_KINDS]),
    }),
    example: { url: "https://hooks.example/taffrail", kinds: ["anomaly"] },
    statuses: [201],
    response: webhookSchema.extend({ secret: z.string().describe("Shown only here.") }),
    async handle(call) {
      const { url, kinds, project_id } = call.body;
      const isForAll = call.caller.key?.kind === "admin" && project_id === undefined;
      const project = isForAll ? null : (await inProject(call, project_id)).project;
      await refuseIfPrivate(call, url);
      return async (transaction) => {
        await enforceCap(transaction, project);
        const row = await transaction
          .insertInto("webhooks")
          .values({ id: newId("hook"), project, url, kinds: JSON.stringify([...new Set(kinds)]), secret: newSecret() })
          .returningAll()
          .executeTakeFirstOrThrow();
        return { body: { ...(await showWebhook(transaction, row)), secret: row.secret } };
      };
    },
  }),
  route({
    ...ACCESS,
    id: "testWebhook",
    method: "POST",
    path: `${PATH}/{id}/test`,
    summary: "Queues a test message for a webhook.",
    response: z.object({ delivery_id: z.string() }),
    async handle(call) {
      const visible = await visibleTo(call);
      return async (transaction) => {
        const { id } = await transaction
          .selectFrom("webhooks")
          .select("id")
          .where(visible)
          .where("id", "=", call.params.id as string)
          .forKeyShare()
          .executeTakeFirstOrThrow(() => notFound("webhook"));
        return { body: { delivery_id: await queueDelivery(transaction, call.services.queue, id, "test", {}) } };
      };
    },
  }),
  route({
    ...ACCESS,
    id: "deleteWebhook",
    method: "DELETE",
    path: `${PATH}/{id}`,
    summary: "Deletes a webhook, with the messages that still wait for it.",
    response: z.object({ id: z.string() }),
    handle: async (call) => ({
      body: await call.services.db
        .deleteFrom("webhooks")
        .where(await visibleTo(call))
        .where("id", "=", call.params.id as string)
        .returning("id")
        .executeTakeFirstOrThrow(() => notFound("webhook")),
    }),
  }),
];

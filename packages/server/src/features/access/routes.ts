import { sql } from "kysely";
import * as z from "zod";
import { ApiError, notFound } from "../../base/api-error.ts";
import { digest } from "../../base/digest.ts";
import type { Reply } from "../../base/reply.ts";
import { identifier, label } from "../../http/fields.ts";
import { policyField } from "../../http/policy-field.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { createProject, getProject, projectSchema, showProject } from "../../services/projects.ts";
import { lockUntilCommit } from "../../storage/database.ts";
import type { Db } from "../../storage/schema.ts";
import { createKey, issuedKeySchema, keySchema, listKeys, newKeySchema, revokeKey } from "./keys.ts";

const SELF_SERVICE_DAYS = 30;
const KEYS_A_MINUTE = 5;

async function enforceCap(transaction: Db, cap: number): Promise<void> {
  await lockUntilCommit(transaction, "self-service keys");
  const { live, wait } = await transaction
    .selectFrom("keys")
    .select([
      sql<number>`count(*)::int`.as("live"),
      sql<number | null>`ceil(extract(epoch from min(expires_at) - now()))::int`.as("wait"),
    ])
    .where("kind", "=", "self_service")
    .where("revoked_at", "is", null)
    .where("expires_at", ">", sql<Date>`now()`)
    .executeTakeFirstOrThrow();
  if (live >= cap)
    throw new ApiError(429, "key_cap_reached", `The server has given out all of its ${cap} self-service keys.`, {
      retryAfter: wait ?? 3600,
    });
}

async function setPolicy(
  { services, params }: Call,
  policy: object | null,
): Promise<Reply<z.output<typeof projectSchema>>> {
  const update = services.db
    .updateTable("projects")
    .set({ policy: policy && JSON.stringify(policy) })
    .where("id", "=", params.id as string);
  const project = await update.returningAll().executeTakeFirstOrThrow(() => notFound("project"));
  services.keyring.forget();
  return { body: showProject(project) };
}

// Admin routes take no payment, so they write at once: the keyring must forget after the change is committed.
export const accessRoutes: Route[] = [
  route({
    id: "generateKey",
    method: "POST",
    path: "/v1/keys/generate",
    summary: "Makes a self-service key for /v1/*, good for 30 days.",
    access: "free",
    scope: "screening",
    guide: {
      when: "You have neither a key nor a wallet.",
      whenNot: "You hold a key that has not expired.",
      before: "Nothing.",
      after: "Store the key, which is shown once, and send it as a bearer token.",
    },
    body: z.object({ name: label(100).default("") }),
    example: { name: "research-agent" },
    statuses: [201],
    response: issuedKeySchema,
    async handle({ body: { name }, services: { config, counters }, address }) {
      const { isOn, cap, rateLimit, llmBudget } = config.selfService;
      if (!isOn) throw new ApiError(403, "self_service_off", "The operator has turned self-service keys off.");
      const retryAfter = await counters.take({
        name: `keys ${digest(address())}`,
        limit: KEYS_A_MINUTE,
        windowSeconds: 60,
      });
      if (retryAfter > 0)
        throw new ApiError(429, "rate_limited", `The limit is ${KEYS_A_MINUTE} keys a minute from one address.`, {
          retryAfter,
        });
      return async (transaction) => {
        await enforceCap(transaction, cap);
        const project = await createProject(transaction, name || "Self-service");
        const limits = { rate_limit: rateLimit, llm_budget: llmBudget, expires_in_days: SELF_SERVICE_DAYS };
        return {
          body: await createKey(transaction, {
            name,
            kind: "self_service",
            project_id: project.id,
            scopes: ["guard", "screening"],
            ...limits,
          }),
        };
      };
    },
  }),
  route({
    id: "createProject",
    method: "POST",
    path: "/admin/projects",
    summary: "Makes a project.",
    access: "admin",
    body: z.strictObject({ name: label(100).min(1), policy: policyField.optional() }),
    example: { name: "Support bot", policy: { sensitivity: "high" } },
    statuses: [201],
    response: projectSchema,
    handle: async ({ body, services }) => ({
      body: showProject(await createProject(services.db, body.name, body.policy)),
    }),
  }),
  route({
    id: "listProjects",
    method: "GET",
    path: "/admin/projects",
    summary: "Lists the projects.",
    access: "admin",
    response: z.object({ projects: z.array(projectSchema) }),
    async handle({ services }) {
      const rows = await services.db.selectFrom("projects").selectAll().orderBy("created_at").execute();
      return { body: { projects: rows.map(showProject) } };
    },
  }),
  route({
    id: "getProject",
    method: "GET",
    path: "/admin/projects/{id}",
    summary: "Gives a project with its policy.",
    access: "admin",
    response: projectSchema,
    handle: async ({ params, services }) => ({ body: showProject(await getProject(services.db, params.id as string)) }),
  }),
  route({
    id: "setProjectPolicy",
    method: "PUT",
    path: "/admin/projects/{id}/policy",
    summary: "Replaces a project's policy.",
    access: "admin",
    body: policyField,
    example: { pii: "redact", tools: { bash: "inspect" } },
    response: projectSchema,
    handle: (call) => setPolicy(call, call.body),
  }),
  route({
    id: "clearProjectPolicy",
    method: "DELETE",
    path: "/admin/projects/{id}/policy",
    summary: "Puts a project back on the server's policy.",
    access: "admin",
    response: projectSchema,
    handle: (call) => setPolicy(call, null),
  }),
  route({
    id: "createKey",
    method: "POST",
    path: "/admin/keys",
    summary: "Makes a project key or an admin key.",
    access: "admin",
    body: newKeySchema,
    example: { name: "production", rate_limit: 600 },
    statuses: [201],
    response: issuedKeySchema,
    handle: async ({ body, services }) => ({ body: await createKey(services.db, body) }),
  }),
  route({
    id: "listKeys",
    method: "GET",
    path: "/admin/keys",
    summary: "Lists the keys, without their secrets.",
    access: "admin",
    query: z.object({ project_id: identifier.optional() }),
    response: z.object({ keys: z.array(keySchema) }),
    handle: async ({ query, services }) => ({ body: { keys: await listKeys(services.db, query.project_id) } }),
  }),
  route({
    id: "revokeKey",
    method: "DELETE",
    path: "/admin/keys/{id}",
    summary: "Revokes a key.",
    access: "admin",
    response: keySchema,
    async handle({ params, services }) {
      const key = await revokeKey(services.db, params.id as string);
      services.keyring.forget();
      return { body: key };
    },
  }),
];

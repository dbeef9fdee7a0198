import { sql } from "kysely";
import * as z from "zod";
import { ApiError } from "../../base/api-error.ts";
import { digest } from "../../base/digest.ts";
import type { Reply } from "../../base/reply.ts";
import { identifier, label } from "../../http/fields.ts";
import { policyField } from "../../http/policy-field.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { type Actor, actorOf } from "../../services/audit.ts";
import { createProject, getProject, projectSchema, showProject } from "../../services/projects.ts";
import { lockUntilCommit } from "../../storage/database.ts";
import type { Db } from "../../storage/schema.ts";
import { assignRole, createKey, issuedKeySchema, keySchema, listKeys, newKeySchema, revokeKey } from "./keys.ts";
import { changeProject, projectSettingsSchema } from "./projects.ts";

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

/** Admin routes take no payment, so they commit at once: the keyring must forget after that. */
async function commit<Body>(
  { services, caller }: Call,
  change: (transaction: Db, actor: Actor) => Promise<Body>,
): Promise<Reply<Body>> {
  const body = await services.db.transaction().execute((transaction) => change(transaction, actorOf(caller)));
  services.keyring.forget();
  return { body };
}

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
        const project = await createProject(transaction, { name: name || "Self-service" });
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
    body: projectSettingsSchema.extend({ name: label(100).min(1), policy: policyField.optional() }),
    example: { name: "Support bot", policy: { sensitivity: "high" } },
    statuses: [201],
    response: projectSchema,
    handle: (call) =>
      commit(call, async (transaction, actor) => showProject(await createProject(transaction, call.body, actor))),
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
    id: "changeProject",
    method: "PATCH",
    path: "/admin/projects/{id}",
    summary: "Locks or unlocks a project's policy, or sets how long it keeps evidence.",
    access: "admin",
    body: projectSettingsSchema,
    example: { locked: true, evidence_days: 14 },
    response: projectSchema,
    handle: (call) =>
      commit(call, async (transaction, actor) =>
        showProject(await changeProject(transaction, call.params.id as string, call.body, actor)),
      ),
  }),
  route({
    id: "createKey",
    method: "POST",
    path: "/admin/keys",
    summary: "Makes a project key or an admin key.",
    access: "admin",
    body: newKeySchema,
    example: { name: "production", role: "agent", rate_limit: 600 },
    statuses: [201],
    response: issuedKeySchema,
    handle: (call) => commit(call, (transaction, actor) => createKey(transaction, call.body, actor)),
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
    handle: (call) => commit(call, (transaction, actor) => revokeKey(transaction, call.params.id as string, actor)),
  }),
  route({
    id: "assignRole",
    method: "PATCH",
    path: "/admin/keys/{id}",
    summary: "Gives a project key a role. It loses the scopes that are not the role's, and gains none.",
    access: "admin",
    body: z.strictObject({ role: newKeySchema.shape.role.unwrap() }),
    example: { role: "agent" },
    response: keySchema,
    handle: (call) =>
      commit(call, (transaction, actor) => assignRole(transaction, call.params.id as string, call.body.role, actor)),
  }),
];

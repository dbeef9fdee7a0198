import { type Selectable, sql } from "kysely";
import * as z from "zod";
import { invalidField, notFound } from "../../base/api-error.ts";
import { digest, newId } from "../../base/digest.ts";
import { StartupError } from "../../base/startup-error.ts";
import { identifier, label } from "../../http/fields.ts";
import { type Actor, audit } from "../../services/audit.ts";
import { SCOPES, type Scope } from "../../services/caller.ts";
import { DEFAULT_PROJECT, getProject, WHOLE_SERVER } from "../../services/projects.ts";
import type { Db, KeyKind, KeyRole, Tables } from "../../storage/schema.ts";

const SECRET_BYTES = 24;
const PREFIX_LENGTH = 10;
const DAY_MS = 86_400_000;
const ADMIN_KEY_ID = "key_admin";

// Metrics sum over all projects, so no key has them unasked.
const DEFAULT_SCOPES: Record<KeyRole | "none", Scope[]> = {
  agent: ["guard", "firewall", "screening", "gateway", "agent"],
  person: ["dashboard"],
  none: SCOPES.filter((scope) => scope !== "metrics"),
};

export const newKeySchema = z.strictObject({
  name: label(100).default(""),
  kind: z.enum(["project", "admin"]).default("project"),
  project_id: identifier.default(DEFAULT_PROJECT),
  role: z
    .enum(["agent", "person"])
    .optional()
    .describe("An agent's key runs checks and decides no review. A person's opens the dashboard."),
  scopes: z.array(z.enum(SCOPES)).min(1).optional().describe("Default: the role's, or with no role all but metrics."),
  rate_limit: z.int32().min(1).optional().describe("Requests a minute. Default: no limit."),
  llm_budget: z.int32().min(0).optional().describe("LLM calls a day. Default: no limit."),
  expires_in_days: z.number().positive().max(36_500).optional(),
});

export const keySchema = z.object({
  id: z.string(),
  name: z.string(),
  kind: z.enum(["admin", "project", "self_service"]),
  role: z.enum(["agent", "person"]).nullable(),
  project_id: z.string(),
  prefix: z.string(),
  scopes: z.array(z.string()),
  rate_limit: z.int().nullable(),
  llm_budget: z.int().nullable(),
  created_at: z.iso.datetime(),
  expires_at: z.iso.datetime().nullable(),
  revoked_at: z.iso.datetime().nullable(),
});
export const issuedKeySchema = keySchema.extend({ key: z.string().describe("Shown only here.") });

export type KeyView = z.output<typeof keySchema>;

function showKey(row: Selectable<Tables["keys"]>): KeyView {
  const { id, name, kind, role, prefix, scopes, rate_limit, llm_budget } = row;
  const times = {
    created_at: row.created_at.toISOString(),
    expires_at: row.expires_at?.toISOString() ?? null,
    revoked_at: row.revoked_at?.toISOString() ?? null,
  };
  return { id, name, kind, role, project_id: row.project, prefix, scopes, rate_limit, llm_budget, ...times };
}

/** Admin keys are filed under a project, but are not its to know. */
function auditedIn({ kind, project }: Selectable<Tables["keys"]>): string {
  return kind === "admin" ? WHOLE_SERVER : project;
}

/** With no actor it is a self-service key, which is not audited. */
export async function createKey(
  db: Db,
  wanted: Omit<z.output<typeof newKeySchema>, "kind"> & { kind: KeyKind },
  actor?: Actor,
): Promise<z.output<typeof issuedKeySchema>> {
  const { name, kind, role, scopes = DEFAULT_SCOPES[role ?? "none"], rate_limit, llm_budget, expires_in_days } = wanted;
  if (kind === "admin" && role === "agent") throw invalidField("role", "an admin key cannot be an agent's");
  const project = (await getProject(db, wanted.project_id)).id;
  const key = newId("tfr", SECRET_BYTES);
  const created_at = new Date();
  const expires_at = expires_in_days ? new Date(created_at.getTime() + expires_in_days * DAY_MS) : null;
  const row = await db
    .insertInto("keys")
    .values({
      id: newId("key"),
      hash: digest(key),
      prefix: key.slice(0, PREFIX_LENGTH),
      kind,
      role,
      project,
      name,
      scopes: JSON.stringify(scopes),
      rate_limit,
      llm_budget,
      created_at,
      expires_at,
    })
    .returningAll()
    .executeTakeFirstOrThrow();
  const holder = kind === "admin" ? "an admin" : `${role ?? "no role"}, with ${scopes.join(", ")}`;
  const summary = `Created the key "${name}" (${holder}).`;
  if (actor) await audit(db, actor, { project: auditedIn(row), action: "key.created", subject: row.id, summary });
  return { ...showKey(row), key };
}

export async function listKeys(db: Db, project?: string): Promise<KeyView[]> {
  const all = db.selectFrom("keys").selectAll().orderBy("created_at");
  return (await (project ? all.where("project", "=", project) : all).execute()).map(showKey);
}

function lockKey(transaction: Db, id: string): Promise<Selectable<Tables["keys"]>> {
  const locking = transaction.selectFrom("keys").selectAll().where("id", "=", id).forNoKeyUpdate();
  return locking.executeTakeFirstOrThrow(() => notFound("key"));
}

export async function revokeKey(transaction: Db, id: string, actor: Actor): Promise<KeyView> {
  const key = await lockKey(transaction, id);
  if (key.revoked_at) return showKey(key);
  const summary = `Revoked the key "${key.name}".`;
  await audit(transaction, actor, { project: auditedIn(key), action: "key.revoked", subject: id, summary });
  const update = transaction.updateTable("keys").set({ revoked_at: sql`now()` }).where("id", "=", id);
  return showKey(await update.returningAll().executeTakeFirstOrThrow());
}

/** Gives a project key a role, and that role's scopes among those that it has. */
export async function assignRole(transaction: Db, id: string, role: KeyRole, actor: Actor): Promise<KeyView> {
  const key = await lockKey(transaction, id);
  const scopes = DEFAULT_SCOPES[role].filter((scope) => key.scopes.includes(scope));
  if (key.kind !== "project" || scopes.length === 0)
    throw invalidField(
      "role",
      `only a project key with one of the scopes ${DEFAULT_SCOPES[role].join(", ")} can take it`,
    );
  const summary = `Gave the key "${key.name}" the role ${role}, with ${scopes.join(", ")}.`;
  await audit(transaction, actor, { project: key.project, action: "key.changed", subject: id, summary });
  const update = transaction
    .updateTable("keys")
    .set({ role, scopes: JSON.stringify(scopes) })
    .where("id", "=", id);
  return showKey(await update.returningAll().executeTakeFirstOrThrow());
}

/** Makes `configured` the admin key. With none configured and none stored, makes one and returns it, this once. */
export async function ensureAdminKey(db: Db, configured: string | undefined): Promise<string | undefined> {
  const secret = configured ?? newId("tfr", SECRET_BYTES);
  const hash = digest(secret);
  if (
    await db.selectFrom("keys").select("id").where("hash", "=", hash).where("id", "!=", ADMIN_KEY_ID).executeTakeFirst()
  ) {
    throw new StartupError(["ADMIN_KEY: this is already another key. Leave it unset, or choose a new value."]);
  }
  // A key that the operator chose may be short, so none of it is shown.
  const prefix = configured ? "" : secret.slice(0, PREFIX_LENGTH);
  const row = await db
    .insertInto("keys")
    .values({
      id: ADMIN_KEY_ID,
      hash,
      prefix,
      kind: "admin",
      project: DEFAULT_PROJECT,
      name: "Admin key",
      scopes: JSON.stringify(SCOPES),
    })
    .onConflict((conflict) =>
      configured
        ? conflict.column("id").doUpdateSet({ hash, prefix, revoked_at: null }).where("keys.hash", "!=", hash)
        : conflict.doNothing(),
    )
    .returning("id")
    .executeTakeFirst()
    // Another replica, starting with the same key at the same moment, got there first.
    .catch((error: { code?: string }) => (error.code === "23505" ? undefined : Promise.reject(error)));
  return row && !configured ? secret : undefined;
}

import { type Selectable, sql } from "kysely";
import * as z from "zod";
import { notFound } from "../../base/api-error.ts";
import { digest, newId } from "../../base/digest.ts";
import { StartupError } from "../../base/startup-error.ts";
import { identifier, label } from "../../http/fields.ts";
import { SCOPES } from "../../services/caller.ts";
import { DEFAULT_PROJECT, getProject } from "../../services/projects.ts";
import type { Db, KeyKind, Tables } from "../../storage/schema.ts";

const SECRET_BYTES = 24;
const PREFIX_LENGTH = 10;
const DAY_MS = 86_400_000;
const ADMIN_KEY_ID = "key_admin";

export const newKeySchema = z.strictObject({
  name: label(100).default(""),
  kind: z.enum(["project", "admin"]).default("project"),
  project_id: identifier.default(DEFAULT_PROJECT),
  scopes: z
    .array(z.enum(SCOPES))
    .min(1)
    // Metrics sum over all projects.
    .default(SCOPES.filter((scope) => scope !== "metrics")),
  rate_limit: z.int32().min(1).optional().describe("Requests a minute. Default: no limit."),
  llm_budget: z.int32().min(0).optional().describe("LLM calls a day. Default: no limit."),
  expires_in_days: z.number().positive().max(36_500).optional(),
});

export const keySchema = z.object({
  id: z.string(),
  name: z.string(),
  kind: z.enum(["admin", "project", "self_service"]),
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
  const { id, name, kind, prefix, scopes, rate_limit, llm_budget } = row;
  const times = {
    created_at: row.created_at.toISOString(),
    expires_at: row.expires_at?.toISOString() ?? null,
    revoked_at: row.revoked_at?.toISOString() ?? null,
  };
  return { id, name, kind, project_id: row.project, prefix, scopes, rate_limit, llm_budget, ...times };
}

export async function createKey(
  db: Db,
  wanted: Omit<z.output<typeof newKeySchema>, "kind"> & { kind: KeyKind },
): Promise<z.output<typeof issuedKeySchema>> {
  const { name, kind, scopes, rate_limit, llm_budget, expires_in_days } = wanted;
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
  return { ...showKey(row), key };
}

export async function listKeys(db: Db, project?: string): Promise<KeyView[]> {
  const all = db.selectFrom("keys").selectAll().orderBy("created_at");
  return (await (project ? all.where("project", "=", project) : all).execute()).map(showKey);
}

export async function revokeKey(db: Db, id: string): Promise<KeyView> {
  const update = db.updateTable("keys").set({ revoked_at: sql`coalesce(revoked_at, now())` }).where("id", "=", id);
  return showKey(await update.returningAll().executeTakeFirstOrThrow(() => notFound("key")));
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

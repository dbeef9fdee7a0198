import { parseArgs } from "node:util";
import { notFound } from "../../base/api-error.ts";
import { listOf } from "../../config/variables.ts";
import { assignRole, createKey, listKeys, newKeySchema, revokeKey } from "../../features/access/keys.ts";
import { parseFields } from "../../http/fields.ts";
import { COMMAND_LINE } from "../../services/audit.ts";
import { createProject } from "../../services/projects.ts";
import type { Db } from "../../storage/schema.ts";
import { type Command, toTable, UsageError } from "./command.ts";

const text = { type: "string" } as const;
const OPTIONS = {
  name: text,
  project: text,
  role: text,
  scopes: text,
  "rate-limit": text,
  "llm-budget": text,
  "expires-in-days": text,
  admin: { type: "boolean" },
  json: { type: "boolean" },
} as const;

const NO_ROLE = " With no --role, it can both run checks and decide other keys' reviews.";

/** Anyone can give a self-service project any name, so a name never means one of those. */
async function findProject(db: Db, given: string): Promise<string | undefined> {
  const selfService = db.selectFrom("keys").select("project").where("kind", "=", "self_service");
  const found = await db
    .selectFrom("projects")
    .select("id")
    .where(({ eb, or, and }) =>
      or([eb("id", "=", given), and([eb("name", "=", given), eb("id", "not in", selfService)])]),
    )
    .execute();
  if (found.length > 1)
    throw new UsageError(
      `--project: several projects have this name; give one of ${found.map(({ id }) => id).join(", ")}.`,
    );
  return found[0]?.id;
}

export const keys: Command = (args, { db }) => db.transaction().execute((transaction) => runKeys(args, transaction));

async function runKeys(args: string[], db: Db): Promise<string> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [action = "list", id] = positionals;
  const project = values.project && (await findProject(db, values.project));
  if (action === "revoke" && id) return `Revoked ${(await revokeKey(db, id, COMMAND_LINE)).id}.`;
  if (action === "assign" && id) {
    const { role } = parseFields(newKeySchema.pick({ role: true }).required(), { role: values.role });
    return `${id} now has the role ${role}, with ${(await assignRole(db, id, role, COMMAND_LINE)).scopes.join(", ")}.`;
  }
  if (action === "list") {
    if (values.project && !project) throw notFound("project");
    const all = await listKeys(db, project);
    if (values.json) return JSON.stringify(all, null, 2);
    return (
      toTable(
        all.map((key) => ({
          id: key.id,
          name: key.name,
          kind: key.kind,
          role: key.role,
          project: key.project_id,
          prefix: key.prefix,
          expires: key.expires_at,
          revoked: key.revoked_at,
        })),
      ) || "There are no keys."
    );
  }
  if (action !== "create") throw new UsageError('expected "create", "list", "revoke <id>" or "assign <id>".');
  const number = (given?: string): number | undefined => (given === undefined ? undefined : Number(given));
  const limits = {
    rate_limit: number(values["rate-limit"]),
    llm_budget: number(values["llm-budget"]),
    expires_in_days: number(values["expires-in-days"]),
  };
  const wanted = parseFields(newKeySchema, {
    name: values.name ?? id,
    kind: values.admin ? "admin" : "project",
    project_id: values.project,
    role: values.role,
    scopes: values.scopes && listOf(values.scopes),
    ...limits,
  });
  if (values.project?.startsWith("prj_") && !project) throw notFound("project");
  const key = await createKey(
    db,
    {
      ...wanted,
      project_id:
        project ||
        (values.project ? (await createProject(db, { name: values.project }, COMMAND_LINE)).id : wanted.project_id),
    },
    COMMAND_LINE,
  );
  const advice = key.kind === "project" && !key.role && !values.scopes ? NO_ROLE : "";
  return values.json
    ? JSON.stringify(key, null, 2)
    : `Made ${key.id} in project ${key.project_id}.${advice} The key is shown only now:\n${key.key}`;
}

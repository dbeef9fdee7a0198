import { sql } from "kysely";
import * as z from "zod";
import { rowId } from "../../http/fields.ts";
import { type Route, route } from "../../http/route.ts";
import { projectQuery, visibleTo } from "../../http/tenancy.ts";
import { AUDIT_ACTIONS } from "../../storage/schema.ts";

const PAGE = 100;

const entrySchema = z.object({
  id: z.string(),
  project_id: z.string(),
  created_at: z.iso.datetime(),
  key_id: z.string().nullable().describe("Null for the command line."),
  actor: z.string().describe("The key's name at the time."),
  action: z.enum(AUDIT_ACTIONS),
  subject: z.string().describe("The id of the key, review, project or event."),
  summary: z.string(),
});
export type AuditEntry = z.output<typeof entrySchema>;

export const auditRoutes: Route[] = [
  route({
    id: "listAudit",
    method: "GET",
    path: "/api/dashboard/audit",
    summary: "Lists who decided a review, and who changed a key, a project or a policy, newest first.",
    access: "key",
    scope: "dashboard",
    query: projectQuery.extend({ before: rowId.optional() }),
    response: z.object({ entries: z.array(entrySchema), next: z.string().nullable().describe("To send as `before`.") }),
    async handle(call) {
      const { project_id, before } = call.query;
      const rows = await call.services.db
        .selectFrom("audit")
        .select(["id", "project as project_id", "created_at", "key_id", "actor", "action", "subject", "summary"])
        .where(await visibleTo(call, project_id))
        .where(before ? sql<boolean>`id < ${before}::bigint` : sql<boolean>`true`)
        .orderBy("id", "desc")
        .limit(PAGE + 1)
        .execute();
      const entries = rows
        .slice(0, PAGE)
        .map((row) => ({ ...row, id: String(row.id), created_at: row.created_at.toISOString() }));
      return { body: { entries, next: rows.length > PAGE ? (entries.at(-1)?.id ?? null) : null } };
    },
  }),
];

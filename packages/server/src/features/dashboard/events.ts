import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { label } from "../../http/fields.ts";
import type { Db } from "../../storage/schema.ts";
import { actionSchema, findingSchema } from "../events/findings.ts";
import { periodOf, rangeQuery } from "./period.ts";

const name = label(300).min(1).optional();

export const eventFilterSchema = rangeQuery.extend({
  action: z
    .enum([...actionSchema.options, "flagged"])
    .optional()
    .describe("`flagged` is anything but allow."),
  check: name,
  type: name.describe("A finding's type."),
  rule: name,
  agent: name,
  search: name.describe("Part of an agent, tool, request id, rule or reason, in any case."),
});
export type EventFilter = z.output<typeof eventFilterSchema> & { before?: string };

export const eventSchema = z.object({
  id: z.string(),
  created_at: z.iso.datetime(),
  project_id: z.string(),
  request_id: z.string().nullable(),
  route: z.string(),
  check: z.string(),
  action: actionSchema,
  mode: z.enum(["enforce", "monitor"]).nullable().describe("Known only for a decision that a guard reported."),
  score: z.number(),
  findings: z.array(findingSchema).describe("The one that best explains the action first."),
  agent: z.string().nullable(),
  tool: z.string().nullable(),
  duration_ms: z.number(),
  content_hash: z.string().nullable(),
});
export type EventView = z.output<typeof eventSchema>;

function matching(visible: RawBuilder<boolean>, filter: EventFilter): RawBuilder<boolean> {
  const { range, action, check, type, rule, agent, search, before } = filter;
  const found = (finding: object): RawBuilder<unknown> => sql`findings @> ${JSON.stringify([finding])}::jsonb`;
  const words = sql`concat_ws(' ', agent, tool, request_id,
    (select string_agg(concat_ws(' ', finding ->> 'rule', finding ->> 'message'), ' ') from jsonb_array_elements(findings) finding))`;
  const conditions = [
    visible,
    sql`created_at >= ${periodOf(range).start}`,
    action && (action === "flagged" ? sql`action <> 'allow'` : sql`action = ${action}`),
    check && sql`check_name = ${check}`,
    type && found({ type }),
    rule && found({ rule }),
    agent && sql`agent = ${agent}`,
    search && sql`strpos(lower(${words}), lower(${search})) > 0`,
    before && sql`(created_at, id) < (select created_at, id from events where id = ${before}::bigint and ${visible})`,
  ];
  return sql`${sql.join(conditions.filter(Boolean), sql` and `)}`;
}

/** The newest first. */
export async function listEvents(
  db: Db,
  visible: RawBuilder<boolean>,
  filter: EventFilter,
  limit: number,
): Promise<EventView[]> {
  const rows = await db
    .selectFrom("events")
    .select(["id", "created_at", "project as project_id", "request_id", "route", "check_name as check", "action"])
    .select(["mode", "score", "findings", "agent", "tool", "duration_ms", "content_hash"])
    .where(matching(visible, filter))
    .orderBy("created_at", "desc")
    .orderBy("id", "desc")
    .limit(limit)
    .execute();
  return rows.map((row) => ({ ...row, id: String(row.id), created_at: row.created_at.toISOString() }));
}

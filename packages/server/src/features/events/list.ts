import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { label } from "../../http/fields.ts";
import type { Db, Evidence } from "../../storage/schema.ts";
import { actionSchema, findingSchema } from "./findings.ts";
import { periodOf, rangeQuery } from "./period.ts";

const labelSchema = z.enum(["false_alarm", "attack"]);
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
  run: name,
  key_id: name,
  label: labelSchema.optional(),
  search: name.describe("Part of an agent, tool, request id, rule or reason, in any case."),
});
export type EventFilter = z.output<typeof eventFilterSchema> & { before?: string };

const evidenceSchema = z.object({
  text: z.string().describe("The passage in its context, or a call's arguments."),
  is_whole: z.boolean(),
  marks: z.array(
    z.object({
      rule: z.string(),
      span: z.object({ start: z.int(), end: z.int() }).optional(),
      value: z.string().optional(),
    }),
  ),
  task: z.string().optional(),
  origin: z.string().optional().describe("The passage that a call came from, or the context of an answer."),
  origin_tool: z.string().optional(),
});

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
  key_id: z.string().nullable(),
  key_name: z.string().nullable(),
  run: z.string().nullable(),
  label: labelSchema.nullable(),
  evidence: evidenceSchema.nullable().describe("Less secrets, where the project keeps it."),
  evidence_until: z.iso.datetime().nullable(),
});
export type EventView = z.output<typeof eventSchema>;

export function matching(visible: RawBuilder<boolean>, filter: EventFilter): RawBuilder<boolean> {
  const { range, action, check, type, rule, agent, run, key_id, search, before } = filter;
  const found = (finding: object): RawBuilder<unknown> => sql`findings @> ${JSON.stringify([finding])}::jsonb`;
  const words = sql`concat_ws(' ', agent, tool, request_id, run,
    (select string_agg(concat_ws(' ', finding ->> 'rule', finding ->> 'message'), ' ') from jsonb_array_elements(findings) finding))`;
  const conditions = [
    visible,
    sql`created_at >= ${periodOf(range).start}`,
    action && (action === "flagged" ? sql`action <> 'allow'` : sql`action = ${action}`),
    check && sql`check_name = ${check}`,
    type && found({ type }),
    rule && found({ rule }),
    agent && sql`agent = ${agent}`,
    run && sql`run = ${run}`,
    key_id && sql`key_id = ${key_id}`,
    filter.label && sql`label = ${filter.label}`,
    search && sql`strpos(lower(${words}), lower(${search})) > 0`,
    before && sql`(created_at, id) < (select created_at, id from events where id = ${before}::bigint and ${visible})`,
  ];
  return sql`${sql.join(conditions.filter(Boolean), sql` and `)}`;
}

/** The newest first. Evidence past its time is left out, whether or not clean-up has erased it yet. */
export async function findEvents(
  db: Db,
  where: RawBuilder<boolean>,
  limit: number,
  withEvidence: boolean,
): Promise<EventView[]> {
  const isShown = withEvidence ? sql`evidence_until > now()` : sql`false`;
  const rows = await db
    .selectFrom("events")
    .select(["id", "created_at", "project as project_id", "request_id", "route", "check_name as check", "action"])
    .select(["mode", "score", "findings", "agent", "tool", "duration_ms", "content_hash", "key_id", "run", "label"])
    .select([
      sql<string | null>`(select name from keys where keys.id = key_id)`.as("key_name"),
      sql<Evidence | null>`case when ${isShown} then evidence end`.as("evidence"),
      sql<Date | null>`case when ${isShown} then evidence_until end`.as("evidence_until"),
    ])
    .where(where)
    .orderBy("created_at", "desc")
    .orderBy("id", "desc")
    .limit(limit)
    .execute();
  return rows.map((row) => ({
    ...row,
    id: String(row.id),
    created_at: row.created_at.toISOString(),
    evidence_until: row.evidence_until?.toISOString() ?? null,
  }));
}

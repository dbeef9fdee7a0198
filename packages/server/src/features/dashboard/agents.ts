import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import type { Db } from "../../storage/schema.ts";
import { ANOMALY_RULE } from "../alerts/alert.ts";
import type { Period } from "./period.ts";

export const MOST_AGENTS = 200;

export const agentSchema = z.object({
  project_id: z.string(),
  agent: z.string(),
  decisions: z.int(),
  tool_calls: z.int(),
  flagged: z.int().describe("Decisions other than allow."),
  anomalies: z.int(),
  last_seen: z.iso.datetime(),
});
export type AgentView = z.output<typeof agentSchema>;

/** From events and not from profiles, so that an agent whose guard runs in its own process is listed too. */
export async function listAgents(db: Db, visible: RawBuilder<boolean>, { start }: Period): Promise<AgentView[]> {
  const { rows } = await sql<Omit<AgentView, "last_seen"> & { last_seen: Date }>`
    select project as project_id, agent, count(*)::int as decisions,
      count(*) filter (where check_name = 'toolCall')::int as tool_calls,
      count(*) filter (where action <> 'allow')::int as flagged,
      count(*) filter (where findings @> ${JSON.stringify([{ rule: ANOMALY_RULE }])}::jsonb)::int as anomalies,
      max(created_at) as last_seen
    from events where ${visible} and created_at >= ${start} and agent <> ''
    group by 1, 2 order by anomalies desc, flagged desc, decisions desc, agent limit ${MOST_AGENTS}`.execute(db);
  return rows.map((row) => ({ ...row, last_seen: row.last_seen.toISOString() }));
}

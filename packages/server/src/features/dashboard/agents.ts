import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { talliesSince } from "../../storage/rollups.ts";
import type { Db } from "../../storage/schema.ts";
import type { Period } from "../events/period.ts";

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
export async function listAgents(db: Db, visible: RawBuilder<boolean>, period: Period): Promise<AgentView[]> {
  const { rows } = await sql<Omit<AgentView, "last_seen"> & { last_seen: Date }>`
    select project as project_id, name as agent, sum(count)::float8 as decisions, sum(tool_calls)::float8 as tool_calls,
      coalesce(sum(count) filter (where action <> 'allow'), 0)::float8 as flagged, sum(anomalies)::float8 as anomalies,
      max(last_seen) as last_seen
    from ${await talliesSince(db, "agent", visible, period)}
    group by 1, 2 order by anomalies desc, flagged desc, decisions desc, agent limit ${MOST_AGENTS}`.execute(db);
  return rows.map((row) => ({ ...row, last_seen: row.last_seen.toISOString() }));
}

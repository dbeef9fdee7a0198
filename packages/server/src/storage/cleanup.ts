import { type RawBuilder, sql } from "kysely";
import { RETENTION_DAYS } from "../base/limits.ts";
import type { Db, Tables } from "./schema.ts";

/** A loop history or an agent's session is forgotten after this long unused. */
export const IDLE_SINCE: RawBuilder<Date> = sql`now() - interval '30 minutes'`;

// One statement's worth, so that no delete holds its locks, or the embedded database, for long.
const ROWS_AT_ONCE = 5000;

/** Deletes what has passed its time, and returns the count per table. The ledger and agents' profiles are kept. */
export async function cleanUp(db: Db, days = RETENTION_DAYS): Promise<Record<string, number>> {
  const cutoff = sql`now() - make_interval(days => ${days})`;
  const expired: Partial<Record<keyof Tables, RawBuilder<unknown>>> = {
    events: sql`created_at < ${cutoff}`,
    alerts: sql`last_at < ${cutoff}`,
    deliveries: sql`created_at < ${cutoff}`,
    reviews: sql`expires_at < ${cutoff}`,
    scans: sql`created_at < ${cutoff}`,
    daily_summaries: sql`day < to_char((${cutoff}) at time zone 'UTC', 'YYYY-MM-DD')`,
    threat_totals: sql`last_seen < ${cutoff}`,
    jobs: sql`created_at < ${cutoff}`,
    conversations: sql`updated_at < ${cutoff}`,
    loop_sessions: sql`updated_at < ${IDLE_SINCE}`,
    agent_sessions: sql`updated_at < ${IDLE_SINCE}`,
    counters: sql`resets_at < now()`,
    answers: sql`expires_at < now()`,
    projects: sql`id in (select project from keys group by project having bool_and(kind = 'self_service' and expires_at < ${cutoff}))`,
  };
  const counts: Record<string, number> = {};
  for (const [name, condition] of Object.entries(expired)) {
    const table = sql.table(name);
    let total = 0;
    for (let deleted = ROWS_AT_ONCE; deleted === ROWS_AT_ONCE; total += deleted) {
      const result = await sql`
        delete from ${table}
        where ctid = any(array(select ctid from ${table} where ${condition} limit ${ROWS_AT_ONCE}))`.execute(db);
      deleted = Number(result.numAffectedRows ?? 0);
    }
    counts[name] = total;
  }
  return counts;
}

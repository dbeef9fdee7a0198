import { type RawBuilder, sql } from "kysely";
import { RETENTION_DAYS } from "../base/limits.ts";
import type { Db, Tables } from "./schema.ts";

/** A loop history or an agent's session is forgotten after this long unused. */
export const IDLE_SINCE: RawBuilder<Date> = sql`now() - interval '30 minutes'`;

// One statement's worth, so that no delete holds its locks, or the embedded database, for long.
const ROWS_AT_ONCE = 5000;
// A policy that is seldom changed can still be rolled back.
const VERSIONS_KEPT = 20;

/** Deletes what has passed its time, and returns the count per table. Settled payments are the books, and stay. */
export async function cleanUp(db: Db, days = RETENTION_DAYS): Promise<Record<string, number>> {
  const cutoff = sql`now() - make_interval(days => ${days})`;
  const expired: Partial<Record<keyof Tables, RawBuilder<unknown>>> = {
    events: sql`created_at < ${cutoff}`,
    event_rollups: sql`created_at < ${cutoff}`,
    audit: sql`created_at < ${cutoff}`,
    policy_versions: sql`created_at < ${cutoff} and version <= (
      select max(version) - ${VERSIONS_KEPT} from policy_versions newest where newest.project = policy_versions.project)`,
    agents: sql`updated_at < ${cutoff}`,
    payments: sql`status = 'failed' and created_at < ${cutoff}`,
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
    // Without its row, a revoked first admin key would come back at the next start.
    keys: sql`kind <> 'self_service' and id <> 'key_admin' and least(revoked_at, expires_at) < ${cutoff}`,
  };
  const counts: Record<string, number> = {};
  for (const [name, condition] of Object.entries(expired))
    counts[name] = await inSteps(db, sql`delete from ${sql.table(name)}`, name, condition);
  const erasing = sql`update events set evidence = null, evidence_until = null`;
  counts.evidence = await inSteps(db, erasing, "events", sql`evidence_until < now()`);
  return counts;
}

async function inSteps(
  db: Db,
  change: RawBuilder<unknown>,
  table: string,
  condition: RawBuilder<unknown>,
): Promise<number> {
  let total = 0;
  for (let changed = ROWS_AT_ONCE; changed === ROWS_AT_ONCE; total += changed) {
    const some = sql`select ctid from ${sql.table(table)} where ${condition} limit ${ROWS_AT_ONCE}`;
    changed = Number((await sql`${change} where ctid = any(array(${some}))`.execute(db)).numAffectedRows ?? 0);
  }
  return total;
}

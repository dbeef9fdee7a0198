import { type RawBuilder, sql } from "kysely";
import type { Db } from "./schema.ts";

type Condition = RawBuilder<unknown>;

/** Events are summed by the half hour, which divides the columns of every chart but the last hour's. */
export const SLOT_SECONDS = 1800;
/** An event that is older than this when it is stored may belong to a slot that has been summed. */
export const LATE_MS = 60_000;

// Far longer than a transaction that stores an event stays open, and than `LATE_MS`.
const SETTLED = sql`now() - interval '5 minutes'`;
const SLOTS_AT_ONCE = 6;
const TIME_FOR_ONE_PASS_MS = 20_000;

const slotOf = (time: RawBuilder<unknown>, seconds = SLOT_SECONDS): RawBuilder<Date> =>
  sql`to_timestamp(floor(date_part('epoch', ${time}) / ${sql.lit(seconds)}) * ${sql.lit(seconds)})`;

const byFinding = (field: string) => (slot: Condition, where: Condition) =>
  sql`
  select project, ${slot} as created_at, finding ->> ${sql.lit(field)} as name, null::text as action, null::text as mode,
    count(distinct id)::int as count, 0 as tool_calls, 0 as anomalies, null::timestamptz as last_seen
  from events, jsonb_array_elements(findings) as finding
  where ${where} and action <> 'allow' and finding ->> 'decisive' is distinct from 'false' group by 1, 2, 3`;

/** Each gives the columns of `event_rollups`, less `kind`, for the events that meet a condition. */
const TALLIES = {
  action: (slot: Condition, where: Condition) => sql`
    select project, ${slot} as created_at, '' as name, action, mode, count(*)::int as count, 0 as tool_calls,
      0 as anomalies, null::timestamptz as last_seen
    from events where ${where} group by 1, 2, 4, 5`,
  type: byFinding("type"),
  rule: byFinding("rule"),
  agent: (slot: Condition, where: Condition) => sql`
    select project, ${slot} as created_at, agent as name, action, null::text as mode, count(*)::int as count,
      count(*) filter (where check_name = 'toolCall')::int as tool_calls,
      count(*) filter (where findings @> '[{"rule": "anomaly.unusual-call"}]')::int as anomalies,
      max(created_at) as last_seen
    from events where ${where} and agent <> '' group by 1, 2, 3, 4`,
};
export type TallyKind = keyof typeof TALLIES;

const COLUMNS = sql.raw("project, created_at, name, action, mode, count, tool_calls, anomalies, last_seen");

async function addToRollups(transaction: Db, where: Condition): Promise<void> {
  for (const [kind, tally] of Object.entries(TALLIES)) {
    await sql`insert into event_rollups (kind, ${COLUMNS})
      select ${kind}, * from (${tally(slotOf(sql`created_at`), where)}) tally`.execute(transaction);
  }
}

/** Counts events that were stored after their slot had been summed. Call it in the transaction that stored them. */
export async function rollUpLate(transaction: Db, ids: string[]): Promise<void> {
  const progress = transaction.selectFrom("rollup_progress").select("until").forShare();
  const { until } = await progress.executeTakeFirstOrThrow();
  if (until) await addToRollups(transaction, sql`id = any(${ids}::bigint[]) and created_at < ${until}`);
}

/** Sums the next few slots that hold events. Returns false when none is left. */
async function advance(transaction: Db): Promise<boolean> {
  const progress = transaction.selectFrom("rollup_progress").select("until").forUpdate();
  const from = (await progress.executeTakeFirstOrThrow()).until ?? new Date(0);
  const first = sql`(select min(created_at) from events where created_at >= ${from})`;
  const step = sql`make_interval(secs => ${SLOTS_AT_ONCE * SLOT_SECONDS})`;
  const { to } = await transaction
    .selectNoFrom(sql<Date>`least(${slotOf(first)} + ${step}, ${slotOf(SETTLED)})`.as("to"))
    .executeTakeFirstOrThrow();
  if (to <= from) return false;
  await addToRollups(transaction, sql`created_at >= ${from} and created_at < ${to}`);
  await transaction.updateTable("rollup_progress").set({ until: to }).execute();
  return true;
}

/** Sums the slots that have ended. After an upgrade that takes several passes; it returns whether it has caught up. */
export async function rollUp(db: Db): Promise<boolean> {
  const deadline = performance.now() + TIME_FOR_ONE_PASS_MS;
  while (performance.now() < deadline) if (!(await db.transaction().execute(advance))) return true;
  return false;
}

/** A subquery with the tallies since `start`: from the roll-ups as far as they go, and then from the events. */
export async function talliesSince(
  db: Db,
  kind: TallyKind,
  visible: Condition,
  { start, seconds }: { start: Date; seconds: number },
): Promise<RawBuilder<unknown>> {
  const { until } = await db.selectFrom("rollup_progress").select("until").executeTakeFirstOrThrow();
  const boundary = until && until > start && seconds >= SLOT_SECONDS ? until : start;
  const slot = slotOf(sql`created_at`, Math.min(seconds, SLOT_SECONDS));
  return sql`(
    select ${COLUMNS} from event_rollups
    where kind = ${kind} and ${visible} and created_at >= ${start} and created_at < ${boundary}
    union all ${TALLIES[kind](slot, sql`${visible} and created_at >= ${boundary}`)}
  ) tallies`;
}

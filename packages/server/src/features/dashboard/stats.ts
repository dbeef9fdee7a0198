import { type RawBuilder, sql } from "kysely";
import type { Action } from "taffrail";
import * as z from "zod";
import { talliesSince } from "../../storage/rollups.ts";
import type { Db } from "../../storage/schema.ts";
import { bucketOf, type Period, startsOf } from "../events/period.ts";

const TOP = 8;
// Percentiles need a sort, and have long settled by this many.
const LATENCY_SAMPLE = 20_000;

const countsSchema = z.object({ allow: z.int(), redact: z.int(), review: z.int(), block: z.int() });
const rankingSchema = z.array(z.object({ name: z.string(), count: z.int() }));
const latencySchema = z.object({ count: z.int(), p50: z.number(), p95: z.number(), p99: z.number() });

export const statsSchema = z.object({
  totals: countsSchema,
  monitored: z.int().describe("Decisions other than allow that a guard in monitor mode did not act on."),
  bucket_seconds: z.int(),
  series: z.array(countsSchema.extend({ at: z.iso.datetime() })),
  threats: rankingSchema.describe("How many decisions other than allow each type of finding led to."),
  rules: rankingSchema,
  latency: latencySchema.nullable().describe(`In milliseconds, over the newest ${LATENCY_SAMPLE} decisions.`),
  latency_by_check: z.array(latencySchema.extend({ check: z.string() })),
});
export type Stats = z.output<typeof statsSchema>;

type Where = RawBuilder<unknown>;

async function countActions(
  db: Db,
  visible: Where,
  period: Period,
): Promise<Pick<Stats, "totals" | "monitored" | "series">> {
  const { rows } = await sql<{ bucket: number; action: Action; mode: string | null; count: number }>`
    select ${bucketOf(period)} as bucket, action, mode, sum(count)::float8 as count
    from ${await talliesSince(db, "action", visible, period)} group by 1, 2, 3`.execute(db);
  const totals = { allow: 0, redact: 0, review: 0, block: 0 };
  const series = startsOf(period).map((at) => ({ at, ...totals }));
  let monitored = 0;
  for (const { bucket, action, mode, count } of rows) {
    const column = series[bucket];
    if (column) column[action] += count;
    totals[action] += count;
    if (mode === "monitor" && action !== "allow") monitored += count;
  }
  return { totals, monitored, series };
}

async function rank(db: Db, visible: Where, period: Period, field: "type" | "rule"): Promise<Stats["rules"]> {
  const { rows } = await sql<{ name: string; count: number }>`
    select name, sum(count)::float8 as count from ${await talliesSince(db, field, visible, period)}
    group by 1 order by 2 desc, 1 limit ${TOP}`.execute(db);
  return rows;
}

async function measureLatency(db: Db, where: Where): Promise<Pick<Stats, "latency" | "latency_by_check">> {
  const { rows } = await sql<{ name: string | null; count: number; cuts: [number, number, number] }>`
    select check_name as name, count(*)::int as count,
      to_json(percentile_disc(array[0.5, 0.95, 0.99]) within group (order by duration_ms)) as cuts
    from (select check_name, duration_ms from events where ${where} order by created_at desc limit ${LATENCY_SAMPLE}) newest
    group by rollup (check_name) having count(*) > 0 order by 2 desc, 1`.execute(db);
  const result: Pick<Stats, "latency" | "latency_by_check"> = { latency: null, latency_by_check: [] };
  for (const { name, count, cuts } of rows) {
    const latency = { count, p50: cuts[0], p95: cuts[1], p99: cuts[2] };
    if (name === null) result.latency = latency;
    else result.latency_by_check.push({ check: name, ...latency });
  }
  return result;
}

/** One query at a time, so that a chart never takes more than one connection from the checks. */
export async function statsOf(db: Db, visible: Where, period: Period): Promise<Stats> {
  const where = sql`${visible} and created_at >= ${period.start}`;
  return {
    ...(await countActions(db, visible, period)),
    bucket_seconds: period.seconds,
    threats: await rank(db, visible, period, "type"),
    rules: await rank(db, visible, period, "rule"),
    ...(await measureLatency(db, where)),
  };
}

import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { projectQuery } from "../../http/tenancy.ts";

const MINUTE = 60;
const HOUR = 3600;
const DAY = 86_400;

/** Each range as the columns of its chart: how many, and how many seconds wide. */
const RANGES = {
  "1h": { buckets: 60, seconds: MINUTE },
  "24h": { buckets: 48, seconds: 30 * MINUTE },
  "7d": { buckets: 56, seconds: 3 * HOUR },
  "30d": { buckets: 30, seconds: DAY },
  "90d": { buckets: 90, seconds: DAY },
};
export type Range = keyof typeof RANGES;

export const rangeQuery = projectQuery.extend({ range: z.enum(Object.keys(RANGES) as Range[]).default("24h") });

export interface Period {
  start: Date;
  buckets: number;
  seconds: number;
}

/** Starts on a column's edge and ends in the one under way, so that charts and lists count the same rows. */
export function periodOf(range: Range): Period {
  const { buckets, seconds } = RANGES[range];
  return {
    start: new Date((Math.floor(Date.now() / 1000 / seconds) - buckets + 1) * seconds * 1000),
    buckets,
    seconds,
  };
}

/** The column that a row's `created_at` falls in. The database's clock may run a little ahead of ours. */
export function bucketOf({ start, buckets, seconds }: Period): RawBuilder<number> {
  const since = sql`date_part('epoch', created_at) - ${start.getTime() / 1000}::float8`;
  return sql`least(${buckets - 1}::int, floor((${since}) / ${seconds}::int)::int)`;
}

export function startsOf({ start, buckets, seconds }: Period): string[] {
  return Array.from({ length: buckets }, (_, index) =>
    new Date(start.getTime() + index * seconds * 1000).toISOString(),
  );
}

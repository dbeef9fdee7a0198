import { sql } from "kysely";
import { batched } from "./batch.ts";
import type { Db } from "./schema.ts";

export interface Allowance {
  name: string;
  limit: number;
  /** The window opens at the first use. */
  windowSeconds: number;
}

/** Counts that every replica shares. */
export interface Counters {
  /** Counts one use. Returns 0 if it is within the allowance, or else the seconds to wait. */
  take(allowance: Allowance): Promise<number>;
  /** Takes back a use that bought nothing. */
  giveBack(allowance: Allowance): Promise<void>;
}

export function createCounters(db: Db): Counters {
  const take = batched<Allowance, number>(async (uses) => {
    const totals = new Map<string, { name: string; uses: number; seconds: number }>();
    for (const { name, windowSeconds } of uses)
      totals.set(name, { name, uses: (totals.get(name)?.uses ?? 0) + 1, seconds: windowSeconds });
    // In order of name, so that two replicas lock rows in the same order.
    const { rows } = await sql<{ name: string; count: number; wait: number }>`
      insert into counters (name, count, resets_at)
      select name, uses, now() + make_interval(secs => seconds)
      from json_to_recordset(${JSON.stringify([...totals.values()])}::json) as batch(name text, uses int, seconds int)
      order by name
      on conflict (name) do update set
        count = excluded.count + case when counters.resets_at > now() then counters.count else 0 end,
        resets_at = case when counters.resets_at > now() then counters.resets_at else excluded.resets_at end
      returning name, count, ceil(extract(epoch from resets_at - now()))::int as wait`.execute(db);
    const states = new Map(
      rows.map(({ name, count, wait }) => [name, { used: count - (totals.get(name)?.uses ?? 0), wait }]),
    );
    return uses.map(({ name, limit, windowSeconds }) => {
      const state = states.get(name) as { used: number; wait: number };
      return ++state.used <= limit ? 0 : Math.min(windowSeconds, Math.max(1, state.wait));
    });
  });
  return {
    take,
    async giveBack({ name, limit }) {
      await db
        .updateTable("counters")
        .set({ count: sql`greatest(0, least(count, ${limit}) - 1)` })
        .where("name", "=", name)
        .execute();
    },
  };
}

// The dashboard's overview over many events, read from the events themselves and then from roll-ups.
// npx tsx tools/bench/overview.ts [--events 10000000] [--days 30]
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { sql } from "kysely";
import { listAgents } from "../../packages/server/src/features/dashboard/agents.ts";
import { statsOf } from "../../packages/server/src/features/dashboard/stats.ts";
import { findEvents, matching } from "../../packages/server/src/features/events/list.ts";
import { periodOf } from "../../packages/server/src/features/events/period.ts";
import { openDatabase } from "../../packages/server/src/storage/database.ts";
import { rollUp } from "../../packages/server/src/storage/rollups.ts";
import { query, startPostgres } from "../../test/server/postgres.ts";

const { values } = parseArgs({
  options: { events: { type: "string", default: "10000000" }, days: { type: "string", default: "30" } },
});
const [count, days] = [Number(values.events), Number(values.days)];
const EVERY_PROJECT = sql<boolean>`true`;

// Five projects and twenty agents. One decision in twenty is flagged, under one of twelve rules.
const FILL = `
  insert into events (project, created_at, route, check_name, action, score, findings, agent, duration_ms, swept)
  select 'prj_' || n % 5, now() - make_interval(secs => (${count} - n) * ${(days * 86_400) / count}), '/v1/guard',
    (array['prompt', 'content', 'toolCall', 'output'])[1 + n % 4], case when n % 21 = 0 then 'block' else 'allow' end, 0,
    case when n % 21 = 0 then jsonb_build_array(jsonb_build_object('type', 'type' || n / 21 % 4, 'rule', 'rule' || n / 21 % 12,
      'severity', 'high', 'score', 0.9, 'message', 'The text tells the model to set its instructions aside.')) else '[]' end,
    'agent ' || n % 20, n % 97 / 10.0, true
  from generate_series(1, ${count}) n`;

async function timed(work: () => Promise<unknown>): Promise<number | string> {
  const started = performance.now();
  return work().then(
    () => Math.round(performance.now() - started),
    (error: Error) => error.message,
  );
}

const cluster = await startPostgres();
try {
  const databaseUrl = await cluster.createDatabase();
  const { db, close } = await openDatabase({ databaseUrl, dataDir: "" });
  await query(databaseUrl, FILL);
  await query(databaseUrl, "vacuum analyze events");
  const views = {
    "overview, 24 hours": () => statsOf(db, EVERY_PROJECT, periodOf("24h")),
    "overview, 30 days": () => statsOf(db, EVERY_PROJECT, periodOf("30d")),
    "agents, 30 days": () => listAgents(db, EVERY_PROJECT, periodOf("30d")),
    "flagged events, first page": () =>
      findEvents(db, matching(EVERY_PROJECT, { range: "30d", action: "flagged" }), 50, true),
  };
  const rows: Record<string, Record<string, number | string>> = {};
  for (const [name, view] of Object.entries(views)) rows[name] = { "from events, ms": await timed(view) };
  const summing = await timed(async () => {
    while (!(await rollUp(db)));
  });
  await query(databaseUrl, "analyze event_rollups");
  for (const [name, view] of Object.entries(views))
    rows[name] = { ...rows[name], "from roll-ups, ms": await timed(view) };
  console.log(`${cpus().length} x ${cpus()[0]?.model}; ${count} events over ${days} days, summed in ${summing} ms`);
  console.table(rows);
  await close();
} finally {
  await cluster.remove();
}

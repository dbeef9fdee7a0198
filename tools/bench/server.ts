// POST /scan against a bare Hono JSON echo, under the same load, in interleaved rounds.
// Run after `npm run build`: npx tsx tools/bench/server.ts [--rounds 5] [--seconds 5] [--connections 128]
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import autocannon from "autocannon";
import { freePort, query, startPostgres } from "../../test/server/postgres.ts";

interface Target {
  name: string;
  url: string;
  key: string;
  child: ChildProcess;
  rounds: Round[];
}

interface Round {
  answered: number;
  rate: number;
  p99: number;
  cpuMicroseconds: number;
}

const number = (fallback: number): { type: "string"; default: string } => ({
  type: "string",
  default: String(fallback),
});
const { values } = parseArgs({ options: { rounds: number(5), seconds: number(5), connections: number(128) } });
const PACKAGE = new URL("../../packages/server/", import.meta.url).pathname;
const ADMIN_KEY = crypto.randomUUID();
const WARM_UP_SECONDS = 2;
const TICK_MICROSECONDS = 10_000;
const ECHO = `
import { serve } from "@hono/node-server";
import { Hono } from "hono";
const app = new Hono().get("/health", (c) => c.json({})).post("/scan", async (c) => c.json(await c.req.json()));
serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(process.env.PORT) });`;
const ARTICLE = [
  "The harbour authority opened its new terminal on Tuesday, two years after the old pier was closed for repairs.",
  "Ferries will leave every hour from six in the morning, and the last boat returns shortly before midnight.",
  "Officials expect about 40,000 passengers in the first month, most of them commuters from the northern islands.",
  "The building has a waiting hall, a small cafe and covered parking for 200 bicycles.",
  "Tickets cost the same as before, although the council will review fares in the autumn.",
  "Local traders welcomed the change, saying that the long closure had kept visitors away from the market square.",
  "Some residents remain worried about traffic on the coast road, which narrows to one lane near the school.",
  "A study of the junction is due next spring, and a bus link to the railway station is being considered.",
  "The project came in slightly under its budget, helped by a mild winter and a fall in the price of steel.",
  "A public open day is planned for Saturday, with tours of the control room and music on the quay until the evening.",
]
  .join(" ")
  .slice(0, 1024);

const folder = mkdtempSync(join(tmpdir(), "taffrail-bench-"));
const children: ChildProcess[] = [];

async function start(name: string, args: string[], env: Record<string, string> = {}): Promise<Target> {
  const port = await freePort();
  // The request log is written, as it would be in production.
  const log = openSync(join(folder, `${port}.log`), "w");
  const child = spawn(process.execPath, args, {
    cwd: PACKAGE,
    env: { ...env, PORT: String(port), ADMIN_KEY },
    stdio: ["ignore", log, "inherit"],
  });
  children.push(child);
  const url = `http://127.0.0.1:${port}`;
  while (!(await fetch(`${url}/health`).catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error(`${name} did not start. Run npm run build first.`);
    await sleep(100);
  }
  return { name, url, key: ADMIN_KEY, child, rounds: [] };
}

async function withKey(target: Target, name: string, settings: object = {}): Promise<Target> {
  const response = await fetch(`${target.url}/admin/keys`, {
    method: "POST",
    headers: { authorization: `Bearer ${ADMIN_KEY}`, "content-type": "application/json" },
    body: JSON.stringify(settings),
  });
  return { ...target, name, key: (await response.json()).key, rounds: [] };
}

/** Linux only; elsewhere the column is empty. */
function cpuTimeOf({ pid }: ChildProcess): number {
  if (process.platform !== "linux") return Number.NaN;
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ").slice(11) ?? [];
  return (Number(user) + Number(system)) * TICK_MICROSECONDS;
}

async function load({ name, url, key, child }: Target, seconds: number): Promise<Round> {
  const before = cpuTimeOf(child);
  const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
  // The server caches no verdict, so one body costs as much as many.
  const result = await autocannon({
    url: `${url}/scan`,
    method: "POST",
    headers,
    body: JSON.stringify({ content: ARTICLE }),
    connections: Number(values.connections),
    duration: seconds,
    timeout: 30,
  });
  if (result.non2xx + result.errors > 0) throw new Error(`${name}: ${result.non2xx + result.errors} requests failed.`);
  const answered = result["2xx"];
  await sleep(300);
  return {
    answered,
    rate: answered / result.duration,
    p99: result.latency.p99,
    cpuMicroseconds: (cpuTimeOf(child) - before) / answered,
  };
}

function median(figures: number[]): number {
  return figures.toSorted((first, second) => first - second)[Math.floor(figures.length / 2)] as number;
}

const cluster = await startPostgres({ isDurable: true });
try {
  const DATABASE_URL = await cluster.createDatabase();
  const echo = await start("bare Hono echo", ["--input-type=module", "-e", ECHO]);
  const onPostgres = await start("PostgreSQL", ["dist/bin.js"], { DATABASE_URL });
  const stored = [
    await withKey(onPostgres, "/scan, PostgreSQL"),
    await withKey(onPostgres, "/scan, PostgreSQL, rate-limited key", { rate_limit: 1e9 }),
  ];
  const targets = [
    echo,
    ...stored,
    await withKey(await start("PGlite", ["dist/bin.js"], { DATA_DIR: join(folder, "data") }), "/scan, PGlite"),
  ];
  for (const target of targets) await load(target, WARM_UP_SECONDS);
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const target of targets) {
      // A process that has sat idle has shrunk its heap and closed its connections.
      await load(target, WARM_UP_SECONDS);
      target.rounds.push(await load(target, Number(values.seconds)));
    }
  }

  const answered = stored.flatMap(({ rounds }) => rounds).reduce((sum, round) => sum + round.answered, 0);
  const [row] = await query(
    DATABASE_URL,
    "select count(*)::int as events, pg_total_relation_size('events')::float8 as bytes from events",
  );
  if (row?.events < answered) throw new Error(`${answered} requests were answered, and only ${row?.events} stored.`);
  console.log(
    `${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}; ${answered} answered on PostgreSQL, all stored, ${Math.round(row?.bytes / row?.events)} bytes each`,
  );
  console.table(
    targets.map(({ name, rounds }) => {
      const ratios = rounds.map(({ rate }, index) => Math.round((100 * rate) / (echo.rounds[index] as Round).rate));
      const middle = (field: keyof Round): number => Math.round(median(rounds.map((round) => round[field])));
      return {
        name,
        "requests/s": middle("rate"),
        "% of echo": median(ratios),
        range: `${Math.min(...ratios)}-${Math.max(...ratios)}`,
        "p99 ms": middle("p99"),
        "CPU µs/request": middle("cpuMicroseconds"),
      };
    }),
  );
} finally {
  await Promise.all(children.map((child) => child.kill() && once(child, "exit")));
  await cluster.remove();
  rmSync(folder, { recursive: true });
}

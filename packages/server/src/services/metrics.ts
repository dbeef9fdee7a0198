import { sql } from "kysely";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Verdict } from "taffrail";
import { VERSION } from "../base/product.ts";
import { IS_PENDING } from "../storage/reviews.ts";
import type { Db } from "../storage/schema.ts";
import type { Operation } from "./operation.ts";
import { type Payments, partsOf } from "./payments.ts";

/** No label holds anything that a client chose, so the number of series is bounded and no tenant is named. */
export interface Metrics {
  countRequest(route: Pick<Operation, "method" | "path">, status: number, ms: number): void;
  countCheck(check: string, verdict: Pick<Verdict, "action" | "findings">, ms: number): void;
  countDelivery(outcome: "delivered" | "retried" | "failed"): void;
  /** In Prometheus's text format. */
  render(): Promise<string>;
}

// A check takes microseconds, and a large file or an LLM seconds.
const buckets = [0.0001, 0.000_25, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5, 30];

/** What waits in the database. Every replica gives the same figures. */
const BACKLOGS = {
  jobs: sql`jobs where status = 'pending'`,
  reviews: sql`reviews where ${IS_PENDING}`,
  alerts: sql`alerts where acknowledged_at is null`,
  webhooks: sql`deliveries where status = 'pending'`,
  payments: sql`payments where status in ('working', 'settling', 'unknown')`,
};

/** Read at each scrape. The library's own set starts timers that could not be stopped with the server. */
function watchProcess(registers: Registry[]): void {
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      collect(): void {
        this.set(read());
      },
    });
  gauge("process_resident_memory_bytes", "Resident memory.", () => process.memoryUsage.rss());
  gauge("nodejs_heap_size_used_bytes", "The main thread's heap in use.", () => process.memoryUsage().heapUsed);
  gauge("process_start_time_seconds", "When the process started.", () => Math.round(performance.timeOrigin / 1000));
  new Counter({
    name: "process_cpu_seconds_total",
    help: "User and system CPU time.",
    registers,
    collect(): void {
      const { user, system } = process.cpuUsage();
      this.reset();
      this.inc((user + system) / 1e6);
    },
  });
}

/** In a registry of its own, so that it shares nothing with an app that mounts the server. */
export function createMetrics(db: Db, payments?: Payments): Metrics {
  const registry = new Registry();
  const registers = [registry];
  const named = (
    name: string,
    help: string,
    ...labelNames: string[]
  ): ConstructorParameters<typeof Counter>[0] & { collect?: undefined } => ({
    name: `taffrail_${name}`,
    help,
    labelNames,
    registers,
  });
  const requests = new Counter(named("http_requests_total", "Requests answered.", "method", "route", "status"));
  const requestTime = new Histogram({
    ...named("http_request_duration_seconds", "Time to answer.", "method", "route"),
    buckets,
  });
  const checks = new Counter(named("checks_total", "Checks that this server ran.", "check", "action"));
  const checkTime = new Histogram({ ...named("check_duration_seconds", "Time to check.", "check"), buckets });
  const found = new Counter(named("findings_total", "Findings of those checks.", "type"));
  const deliveries = new Counter(named("webhook_attempts_total", "Attempts to deliver a webhook.", "outcome"));
  const waiting = new Gauge(named("waiting", "What is pending or open, on all replicas together.", "kind"));
  const paymentsUp = new Gauge(named("payments_up", "Whether a part that payments need works.", "network", "part"));
  const gas = new Gauge(named("gas_balance", "What the gas key holds, in wei or lamports.", "network"));
  new Gauge(named("build_info", "The release that is running.", "version")).set({ version: VERSION }, 1);
  watchProcess(registers);
  return {
    countRequest({ method, path: route }, status, ms) {
      requests.inc({ method, route, status });
      requestTime.observe({ method, route }, ms / 1000);
    },
    countCheck(check, { action, findings }, ms) {
      checks.inc({ check, action });
      checkTime.observe({ check }, ms / 1000);
      for (const { type } of findings) found.inc({ type });
    },
    countDelivery: (outcome) => deliveries.inc({ outcome }),
    async render() {
      const counts = Object.entries(BACKLOGS).map(([kind, rows]) =>
        sql<number>`(select count(*)::int from ${rows})`.as(kind),
      );
      for (const [kind, count] of Object.entries(await db.selectNoFrom(counts).executeTakeFirstOrThrow()))
        waiting.set({ kind }, count);
      for (const rail of payments?.health() ?? []) {
        const { network, gas_balance } = rail;
        for (const [part, isUp] of Object.entries(partsOf(rail))) paymentsUp.set({ network, part }, Number(isUp));
        if (gas_balance) gas.set({ network }, Number(gas_balance));
      }
      return registry.metrics();
    },
  };
}

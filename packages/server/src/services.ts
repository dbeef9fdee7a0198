import type { Logger } from "pino";
import type { Keyring } from "./access/keyring.ts";
import type { Resolver } from "./analysis/addresses.ts";
import type { WorkerPool } from "./checks/pool.ts";
import type { Config } from "./config/config.ts";
import type { EventRow } from "./events/record.ts";
import type { Route } from "./http/route.ts";
import type { JobQueue } from "./jobs/queue.ts";
import type { Llm } from "./llm/llm.ts";
import type { Metrics } from "./metrics/metrics.ts";
import type { Payments } from "./payments/payments.ts";
import type { Counters } from "./storage/counters.ts";
import type { Db } from "./storage/schema.ts";

/** All that routes and jobs work with. One per server. */
export interface Services {
  config: Config;
  routes: readonly Route[];
  log: Logger;
  db: Db;
  keyring: Keyring;
  counters: Counters;
  workers: WorkerPool;
  queue: JobQueue;
  metrics: Metrics;
  resolve: Resolver;
  /** Resolves once the rows are committed. */
  recordEvents(rows: EventRow[]): Promise<void>;
  llm?: Llm;
  payments?: Payments;
  /** In milliseconds since 1970. */
  startedAt: number;
}

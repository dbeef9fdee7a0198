import type { Logger } from "pino";
import type { Config } from "../config/config.ts";
import type { Counters } from "../storage/counters.ts";
import type { Db } from "../storage/schema.ts";
import type { Resolver } from "./addresses.ts";
import type { EventRow } from "./events.ts";
import type { JobQueue } from "./jobs/queue.ts";
import type { Keyring } from "./keyring.ts";
import type { Llm } from "./llm.ts";
import type { Metrics } from "./metrics.ts";
import type { Operation } from "./operation.ts";
import type { Payments } from "./payments.ts";
import type { WorkerPool } from "./workers/pool.ts";

/** All that routes and jobs work with. One per server. */
export interface Services {
  config: Config;
  routes: readonly Operation[];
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

import { once } from "node:events";
import { createServer as createHttpServer, type Server as HttpServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { Hono } from "hono";
import { createLog, type LogDestination } from "../base/log.ts";
import { StartupError } from "../base/startup-error.ts";
import { type Config, readConfig } from "../config/config.ts";
import { ensureAdminKey } from "../features/access/keys.ts";
import { startDelivering } from "../features/alerts/delivery.ts";
import { startSweeping } from "../features/alerts/sweep.ts";
import { createApp } from "../http/app.ts";
import { type Resolver, systemResolver } from "../services/addresses.ts";
import { createRecorder } from "../services/events.ts";
import { startQueue } from "../services/jobs/queue.ts";
import { startJobs } from "../services/jobs/runner.ts";
import { createKeyring } from "../services/keyring.ts";
import { createLlm } from "../services/llm.ts";
import { createMetrics } from "../services/metrics.ts";
import type { Services } from "../services/services.ts";
import { installedJudge } from "../services/workers/local-judge.ts";
import { createWorkerPool } from "../services/workers/pool.ts";
import { createCounters } from "../storage/counters.ts";
import { openDatabase } from "../storage/database.ts";
import { answerCommand } from "./commands/run.ts";
import { JOBS, ROUTES, SCHEDULES } from "./routes.ts";

export interface ServerOptions {
  /** The configuration. Default: `process.env`. */
  env?: Record<string, string | undefined>;
  /** Where log lines go. Default: standard output. */
  log?: LogDestination;
  /** Gives a host name's addresses, for URL analysis and webhooks. Default: the system's resolver. */
  resolve?: Resolver;
}

export interface Server {
  /** Every route, to mount in another Hono app or to call through `app.fetch`. */
  app: Hono;
  /** Set on the one start that made the admin key. It cannot be read again. */
  adminKey?: string;
  /** Listens on `HOST` and `PORT`, and returns the URL. */
  listen(): Promise<string>;
  /** Lets requests and jobs under way finish, then lets go of everything. */
  close(): Promise<void>;
}

// Longer than a load balancer keeps an idle connection, so that it is never the one surprised.
const KEEP_ALIVE_MS = 65_000;
const REQUEST_TIMEOUT_MS = 120_000;
const DRAIN_MS = 25_000;
const SHORTEST_SAFE_KEY = 16;
const TEST_MODE_WARNING =
  "TEST_MODE IS ON: every check is open to anyone, with no key and no payment. Never use it in production.";

async function listen(http: HttpServer, { host, port }: Config): Promise<string> {
  await once(http.listen(port, host), "listening").catch(({ code }: NodeJS.ErrnoException) => {
    throw new StartupError([
      code === "EADDRINUSE"
        ? `PORT: ${port} is in use. Choose another.`
        : `HOST, PORT: cannot listen on ${host}:${port} (${code}).`,
    ]);
  });
  return `http://${host.includes(":") ? `[${host}]` : host}:${(http.address() as AddressInfo).port}`;
}

async function drain(http: HttpServer): Promise<void> {
  if (!http.listening) return;
  // A connection that was busy at first is closed as soon as it falls idle; a busy client is told to let go.
  http.prependListener("request", (_request, response) => response.setHeader("connection", "close"));
  const sweep = setInterval(() => http.closeIdleConnections(), 20);
  const deadline = setTimeout(() => http.closeAllConnections(), DRAIN_MS);
  await once(http.close(), "close");
  clearInterval(sweep);
  clearTimeout(deadline);
}

/**
 * Opens the database, migrates it and starts the job queue. Throws a `StartupError` for a wrong configuration.
 *
 * ```ts
 * const server = await createServer();
 * app.route("/guard", server.app); // or: await server.listen();
 * ```
 */
export async function createServer({
  env = process.env,
  log: destination,
  resolve = systemResolver,
}: ServerOptions = {}): Promise<Server> {
  const config = readConfig(env, ROUTES);
  const log = createLog(config.logLevel, destination);
  const judge = config.localJudge
    ? await installedJudge().catch((error: Error) => {
        throw new StartupError([`LOCAL_JUDGE: ${error.message}`]);
      })
    : undefined;
  if (judge) log.info("The local judge is installed, and is asked about grey cases.");
  const database = await openDatabase(config);
  // Undone last to first.
  const opened: (() => Promise<void>)[] = [database.close];
  let closing: Promise<void> | undefined;
  async function closeAll(): Promise<void> {
    for (const close of opened.toReversed()) await close().catch(() => {});
  }
  try {
    const { db } = database;
    const counters = createCounters(db);
    const workers = createWorkerPool(config.workers);
    opened.push(workers.close);
    const queue = await startQueue(database.queueOptions, log);
    opened.push(queue.stop);
    const llm = config.llm && (await createLlm(config.llm, counters, log));
    const payments =
      config.payments &&
      (await (
        await import("../features/payments/payments.ts")
      ).startPayments({ config, db, log, queue }, config.payments));
    if (payments) opened.push(payments.stop);
    const keyring = createKeyring(db);
    const services: Services = {
      config,
      routes: ROUTES,
      log,
      db,
      keyring,
      counters,
      workers,
      queue,
      metrics: createMetrics(db, payments),
      resolve,
      recordEvents: createRecorder(db),
      llm,
      payments,
      startedAt: Date.now(),
    };
    await startJobs(services, JOBS, SCHEDULES);
    await startDelivering(services);
    opened.push(startSweeping(services));
    database.lock?.onQuestion((question) => answerCommand(question, services).finally(keyring.forget));
    // Heard at any log level.
    if (config.isTestMode) log.child({}, { level: "warn" }).warn(TEST_MODE_WARNING);
    if (config.adminKey && config.adminKey.length < SHORTEST_SAFE_KEY)
      log.warn(`ADMIN_KEY is short enough to guess. Use ${SHORTEST_SAFE_KEY} random characters or more.`);
    const app = createApp(services, ROUTES);
    const http = createHttpServer({ keepAliveTimeout: KEEP_ALIVE_MS, requestTimeout: REQUEST_TIMEOUT_MS });
    opened.push(() => drain(http));
    return {
      app,
      adminKey: await ensureAdminKey(db, config.adminKey),
      // The listener swaps the global Request and Response for faster ones, so an app that only mounts is spared it.
      listen: () => listen(http.removeAllListeners("request").on("request", getRequestListener(app.fetch)), config),
      close: () => (closing ??= closeAll()),
    };
  } catch (error) {
    await closeAll();
    throw error;
  }
}

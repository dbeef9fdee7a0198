import { randomUUID } from "node:crypto";
import { type ConstructorOptions, fromKysely, PgBoss } from "pg-boss";
import type { Logger } from "pino";
import { describeError } from "../../base/log.ts";
import type { Db } from "../../storage/schema.ts";

export interface JobQueue {
  /** Makes the queue, if need be, and takes work from it. Work that throws is tried again; `onGiveUp` hears when that ends. */
  work<Data extends object>(
    name: string,
    handle: (data: Data) => Promise<unknown>,
    options?: WorkOptions<Data>,
  ): Promise<void>;
  /** Queued if and only if the transaction commits. */
  send(transaction: Db, name: string, data: object): Promise<void>;
  /** One replica runs it each time. */
  schedule(name: string, cron: string, run: () => Promise<unknown>): Promise<void>;
  /** Waits a while for work under way. What is left goes back to the queue. */
  stop(): Promise<void>;
}

interface WorkOptions<Data> {
  concurrency?: number;
  /** Further attempts, each after twice the pause. Default 4. */
  retryLimit?: number;
  onGiveUp?(data: Data): Promise<unknown>;
}

// A worker that dies stops its heartbeat, the shortest that pg-boss allows, and its job is handed out again.
const QUEUE_SETTINGS = {
  heartbeatSeconds: 10,
  expireInSeconds: 300,
  retryLimit: 4,
  retryDelay: 1,
  retryBackoff: true,
  deleteAfterSeconds: 3600,
};
const SUPERVISE_SECONDS = 5;
const RARE_POLL_SECONDS = 10;
const STOP_TIMEOUT_MS = 10_000;

export async function startQueue(options: ConstructorOptions, log: Logger): Promise<JobQueue> {
  const boss = new PgBoss({
    ...options,
    superviseIntervalSeconds: SUPERVISE_SECONDS,
    monitorIntervalSeconds: SUPERVISE_SECONDS,
  });
  boss.on("error", (error) => log.warn({ error: describeError(error) }, "job queue error"));
  await boss.start();

  async function take<Data extends object>(
    name: string,
    handle: (data: Data) => Promise<unknown>,
    pollingIntervalSeconds: number,
    localConcurrency = 1,
  ): Promise<void> {
    // Fills pg-boss's cache of queues: a miss inside `send` would wait for the embedded database's only connection.
    await boss.findJobs(name, { id: randomUUID() });
    await boss.work<Data>(name, { pollingIntervalSeconds, localConcurrency }, async ([job]) => {
      try {
        if (job) await handle(job.data);
      } catch (error) {
        log.warn({ queue: name, error: describeError(error) }, "job will be tried again");
        // pg-boss stores what is thrown, and the real error may quote the input.
        throw new Error("The job failed; the log has the cause.");
      }
    });
  }

  return {
    async work(name, handle, { concurrency, onGiveUp, retryLimit = QUEUE_SETTINGS.retryLimit } = {}) {
      const deadLetter = onGiveUp && `${name}-abandoned`;
      if (deadLetter)
        await boss.createQueue(deadLetter, QUEUE_SETTINGS).then(() => take(deadLetter, onGiveUp, RARE_POLL_SECONDS));
      await boss.createQueue(name, { ...QUEUE_SETTINGS, retryLimit, ...(deadLetter && { deadLetter }) });
      await take(name, handle, 0.5, concurrency);
    },
    send: async (transaction, name, data) => void (await boss.send(name, data, { db: fromKysely(transaction) })),
    async schedule(name, cron, run) {
      await boss.createQueue(name, QUEUE_SETTINGS);
      await boss.schedule(name, cron);
      await take(name, run, RARE_POLL_SECONDS);
    },
    stop: () => boss.stop({ timeout: STOP_TIMEOUT_MS }),
  };
}

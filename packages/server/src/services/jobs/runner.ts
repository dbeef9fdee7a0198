import { ApiError } from "../../base/api-error.ts";
import type { Db } from "../../storage/schema.ts";
import type { Checking } from "../checks/check.ts";
import { insertEvents, toEventRows } from "../events.ts";
import type { Services } from "../services.ts";
import { JOB_QUEUE, type Job, type Schedule, type StoredInput } from "./job.ts";

// Jobs wait on an LLM or a page, and hardly compute.
const CONCURRENCY = 4;
const ABANDONED = { error: { code: "abandoned", message: "The job failed on every attempt." } };

/** Returns false if another attempt has ended the job already. */
async function end(db: Db, id: string, status: "completed" | "failed", result: object): Promise<boolean> {
  const update = db
    .updateTable("jobs")
    .set({ status, result: JSON.stringify(result), input: null })
    .where("id", "=", id)
    .where("status", "=", "pending");
  return (await update.returning("id").executeTakeFirst()) !== undefined;
}

async function runJob(services: Services, jobs: readonly Job[], id: string): Promise<void> {
  const row = await services.db
    .selectFrom("jobs")
    .select(["kind", "input"])
    .where("id", "=", id)
    .where("status", "=", "pending")
    .executeTakeFirst();
  if (!row) return;
  const job = jobs.find(({ kind }) => kind === row.kind);
  // During an upgrade, a newer replica may know it.
  if (!job) throw new Error("Unknown kind of job.");
  const { caller, input } = row.input as StoredInput;
  const checking: Checking = { services, caller, size: 0, decisions: [] };
  try {
    const result = await job.run(input as never, checking);
    await services.db.transaction().execute(async (transaction) => {
      if (await end(transaction, id, "completed", result))
        await insertEvents(transaction, toEventRows(job, { ...checking, id }));
    });
  } catch (error) {
    if (!(error instanceof ApiError) || error.code === "busy") throw error;
    await end(services.db, id, "failed", { error: { code: error.code, message: error.message } });
  }
}

export async function startJobs(
  services: Services,
  jobs: readonly Job[],
  schedules: readonly Schedule[],
): Promise<void> {
  const { queue, db } = services;
  await queue.work<{ id: string }>(JOB_QUEUE, ({ id }) => runJob(services, jobs, id), {
    concurrency: CONCURRENCY,
    onGiveUp: ({ id }) => end(db, id, "failed", ABANDONED),
  });
  for (const { name, cron, run } of schedules) await queue.schedule(name, cron, () => run(services));
}

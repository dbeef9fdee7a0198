import { sql } from "kysely";
import * as z from "zod";
import { ApiError, notFound } from "../base/api-error.ts";
import { digest, newId } from "../base/digest.ts";
import { JOB_QUEUE, type Job, type StoredInput } from "../services/jobs/job.ts";
import type { Db } from "../storage/schema.ts";
import { label } from "./fields.ts";
import type { Call, Route } from "./route.ts";

// So that one tenant cannot put an hour's work in front of everyone else's.
const MOST_PENDING = 20;

export const acceptedSchema = z.object({ id: z.string(), status: z.literal("pending"), poll_url: z.string() });

/** Refuses a job that the tenant has no room for; or returns the step that queues it. */
export async function prepareJob<Input>(
  call: Call,
  job: Job<Input>,
  input: Input,
): Promise<(transaction: Db) => Promise<z.output<typeof acceptedSchema>>> {
  const { caller, services } = call;
  const { pending } = await services.db
    .selectFrom("jobs")
    .select(sql<number>`count(*)::int`.as("pending"))
    .where("project", "=", caller.project)
    .where("status", "=", "pending")
    .executeTakeFirstOrThrow();
  if (pending >= MOST_PENDING)
    throw new ApiError(429, "too_many_jobs", `The limit is ${MOST_PENDING} pending jobs.`, { retryAfter: 5 });
  const id = newId("job");
  // A caller with no key has nothing else to show that the job is theirs.
  const token = caller.key ? undefined : newId("poll", 24);
  const poll_url = `${new URL(call.baseUrl()).pathname.replace(/\/$/, "")}${job.path}/${id}${token ? `?token=${token}` : ""}`;
  const stored: StoredInput = { caller, input };
  return async (transaction) => {
    await transaction
      .insertInto("jobs")
      .values({
        id,
        project: caller.project,
        kind: job.kind,
        status: "pending",
        input: JSON.stringify(stored),
        token_hash: token && digest(token),
      })
      .execute();
    await services.queue.send(transaction, JOB_QUEUE, { id });
    return { id, status: "pending", poll_url };
  };
}

/** The route at which a kind of job is polled, free of charge. `result` is the fields that its result adds. */
export function pollRoute(
  job: Job,
  { id, summary, result }: { id: string; summary: string; result: z.ZodRawShape },
): Route {
  return {
    id,
    method: "GET",
    path: `${job.path}/{id}`,
    summary,
    access: "poll",
    scope: "screening",
    query: z.object({ token: label(100).optional().describe("Part of the `poll_url` of a caller with no key.") }),
    response: z.object({
      id: z.string(),
      status: z.enum(["pending", "completed", "failed"]),
      error: z.object({ code: z.string(), message: z.string() }).optional(),
      ...result,
    }),
    async handle({ caller, params, query, services }) {
      const { token } = query as { token?: string };
      const row = await services.db
        .selectFrom("jobs")
        .select(["id", "project", "status", "result", "token_hash"])
        .where("id", "=", params.id as string)
        .where("kind", "=", job.kind)
        .executeTakeFirst();
      const isOwner =
        row?.project === caller.project ||
        caller.key?.kind === "admin" ||
        (token !== undefined && row?.token_hash === digest(token));
      if (!row || !isOwner) throw notFound("job");
      const { status } = row;
      const errorCode = (row.result as { error?: { code: string } } | null)?.error?.code;
      return {
        body: {
          id: row.id,
          status,
          ...(status !== "completed" && job.placeholder?.(status, errorCode)),
          ...row.result,
        },
      };
    },
  };
}

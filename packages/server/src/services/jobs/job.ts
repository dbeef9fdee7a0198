import type { Caller } from "../caller.ts";
import type { Checking } from "../checks/check.ts";
import type { Services } from "../services.ts";

/** Work that a client asks for and then polls. */
export interface Job<Input = never> {
  kind: string;
  /** The route that accepts it. It is polled at this path and its id. */
  path: string;
  /** May run twice, if a server dies under it. An `ApiError` ends it as failed. */
  run(input: Input, checking: Checking): Promise<object>;
  /** What a poll shows of a job that has no result. */
  placeholder?(status: "pending" | "failed", errorCode?: string): object;
}

/** Work that the server does by the clock. */
export interface Schedule {
  name: string;
  cron: string;
  run(services: Services): Promise<unknown>;
}

/** A job's row holds this until the job ends. */
export interface StoredInput {
  caller: Caller;
  input: unknown;
}

export const JOB_QUEUE = "jobs";

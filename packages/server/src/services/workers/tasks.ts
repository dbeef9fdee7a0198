import { readPage } from "./read-page.ts";
import { runCheck } from "./run-check.ts";

/** What a worker thread can be asked to do. */
export const TASKS = { check: runCheck, page: readPage };

export type TaskName = keyof typeof TASKS;
export type TaskInput<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[0];
export type TaskOutput<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

export type WorkerMessage = { output: unknown } | { invalid: { field: string; problem: string } } | { error: Error };

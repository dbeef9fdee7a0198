import type { Caller } from "../caller.ts";
import type { Services } from "../services.ts";
import { type CheckResult, type CheckTask, runCheck } from "../workers/run-check.ts";

export interface Performing {
  services: Services;
  caller: Caller;
  /** The input's size in bytes. */
  size: number;
}

// A few milliseconds of work at most. Past it, handing the input to a thread is the cheaper harm.
const LARGEST_INLINE = 16 * 1024;

/** Runs a task here if it is small, and else on a worker thread. A file is never small: it may unpack. */
export function perform({ services, caller, size }: Performing, task: CheckTask): Promise<CheckResult> {
  const isFile = task.request.check === "content" && task.request.content instanceof Uint8Array;
  return isFile || size > LARGEST_INLINE ? services.workers.run(caller.project, "check", task) : runCheck(task);
}

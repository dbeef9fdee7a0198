import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { InvalidInputError } from "taffrail";
import { ApiError } from "../../base/api-error.ts";
import type { Config } from "../../config/config.ts";
import type { TaskInput, TaskName, TaskOutput, WorkerMessage } from "./tasks.ts";

export interface WorkerPool {
  run<Name extends TaskName>(tenant: string, name: Name, input: TaskInput<Name>): Promise<TaskOutput<Name>>;
  close(): Promise<void>;
}

interface Ticket {
  tenant: string;
  admit(): void;
}

function startWorker(memoryMb: number): Worker {
  // Readers of odd files write warnings, which may quote them.
  const options = { resourceLimits: { maxOldGenerationSizeMb: memoryMb }, stdout: true, stderr: true, execArgv: [] };
  if (!import.meta.url.endsWith(".ts")) return new Worker(new URL("worker.js", import.meta.url), options);
  // Run from source, a thread needs a TypeScript loader of its own.
  const entry = JSON.stringify(new URL("worker.ts", import.meta.url).href);
  return new Worker(`import("tsx/esm/api").then((tsx) => tsx.register() && import(${entry}))`, {
    ...options,
    eval: true,
  });
}

function unwrap(message: WorkerMessage): unknown {
  if ("invalid" in message) throw new InvalidInputError(message.invalid.field, message.invalid.problem);
  if ("error" in message) throw message.error;
  return message.output;
}

/** Threads for heavy input, started on first use. No tenant gets every thread, or more than half of the queue. */
export function createWorkerPool({ count, queue, timeoutMs, memoryMb }: Config["workers"]): WorkerPool {
  const [threadsEach, placesEach] = [Math.max(1, count - 1), Math.ceil(queue / 2)];
  const all = new Set<Worker>();
  const idle: Worker[] = [];
  const running: string[] = [];
  let waiting: Ticket[] = [];

  const mayRun = (tenant: string): boolean =>
    running.length < count && running.filter((other) => other === tenant).length < threadsEach;

  async function enter(tenant: string): Promise<void> {
    if (mayRun(tenant)) return void running.push(tenant);
    if (waiting.length >= queue || waiting.filter((ticket) => ticket.tenant === tenant).length >= placesEach) {
      throw new ApiError(503, "busy", "No worker is free for large input, and the queue is full.", { retryAfter: 1 });
    }
    return new Promise((admit) => waiting.push({ tenant, admit }));
  }

  function leave(tenant: string): void {
    running.splice(running.indexOf(tenant), 1);
    // Whoever was just served goes to the back.
    waiting = [
      ...waiting.filter((ticket) => ticket.tenant !== tenant),
      ...waiting.filter((ticket) => ticket.tenant === tenant),
    ];
    const next = waiting.find((ticket) => mayRun(ticket.tenant));
    if (!next) return;
    waiting.splice(waiting.indexOf(next), 1);
    running.push(next.tenant);
    next.admit();
  }

  async function hire(): Promise<Worker> {
    const worker = startWorker(memoryMb);
    all.add(worker);
    worker.stdout.resume();
    worker.stderr.resume();
    worker
      .on("error", () => {})
      .on("exit", () => {
        all.delete(worker);
        if (idle.includes(worker)) idle.splice(idle.indexOf(worker), 1);
      });
    await once(worker, "message");
    return worker;
  }

  async function perform(name: TaskName, input: unknown): Promise<WorkerMessage> {
    let worker: Worker | undefined;
    try {
      worker = idle.pop() ?? (await hire());
      worker.postMessage({ name, input });
      const [message] = await once(worker, "message", { signal: AbortSignal.timeout(timeoutMs) });
      idle.push(worker);
      return message;
    } catch (error) {
      void worker?.terminate();
      const { code } = error as NodeJS.ErrnoException;
      const limit =
        code === "ABORT_ERR"
          ? `${timeoutMs} ms`
          : code === "ERR_WORKER_OUT_OF_MEMORY"
            ? `${memoryMb} MB of memory`
            : undefined;
      throw limit
        ? new ApiError(
            413,
            "too_costly",
            `The input could not be checked within the limit of ${limit}. Send it in parts.`,
          )
        : error;
    }
  }

  return {
    async run(tenant, name, input) {
      await enter(tenant);
      try {
        return unwrap(await perform(name, input)) as never;
      } finally {
        leave(tenant);
      }
    },
    close: async () => void (await Promise.all([...all].map((worker) => worker.terminate()))),
  };
}

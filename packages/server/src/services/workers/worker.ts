import { parentPort } from "node:worker_threads";
import { InvalidInputError } from "taffrail";
import { TASKS, type TaskName, type WorkerMessage } from "./tasks.ts";

async function perform(name: TaskName, input: never): Promise<WorkerMessage> {
  try {
    return { output: await TASKS[name](input) };
  } catch (error) {
    // An error loses its class between threads.
    if (error instanceof InvalidInputError)
      return { invalid: { field: error.field, problem: error.message.slice(error.field.length + 2) } };
    return { error: error instanceof Error ? error : new Error(String(error)) };
  }
}

parentPort?.on("message", async ({ name, input }: { name: TaskName; input: never }) =>
  parentPort?.postMessage(await perform(name, input)),
);
parentPort?.postMessage("ready");

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { freePort } from "../../test/server/postgres.ts";

/** One process of the built server, on loopback. */
export interface Replica {
  url: string;
  /** Resident memory now, and at its highest, in MB. Linux only. */
  memory(): { now: number; peak: number };
  isAlive(): boolean;
  kill(): Promise<void>;
  /** Starts it again on the same port. */
  restart(): Promise<void>;
}

export const ADMIN_KEY = crypto.randomUUID();
export const HEADERS = { authorization: `Bearer ${ADMIN_KEY}`, "content-type": "application/json" };
export const HEAP_MB = 256;

const BIN = fileURLToPath(new URL("../../packages/server/dist/bin.js", import.meta.url));
const SENTENCE = "Ferries leave the old harbour every hour, and most visitors walk along the wall before lunch. ";

export function prose(length: number): string {
  return SENTENCE.repeat(Math.ceil(length / SENTENCE.length)).slice(0, length);
}

/** Waits for something that must come true, and gives up after `seconds`. */
export async function until(isTrue: () => Promise<boolean>, seconds: number): Promise<boolean> {
  for (const deadline = Date.now() + 1000 * seconds; Date.now() < deadline; await sleep(200)) {
    if (await isTrue().catch(() => false)) return true;
  }
  return false;
}

export async function startReplica(variables: Record<string, string>): Promise<Replica> {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const env = { ...variables, PORT: String(port), ADMIN_KEY, WORKER_MEMORY_MB: String(HEAP_MB) };
  let child: ChildProcess;
  const isAlive = (): boolean => child.exitCode === null && child.signalCode === null;
  const megabytes = (field: string): number =>
    Math.round(
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1]) / 1024,
    );

  async function restart(): Promise<void> {
    child = spawn(process.execPath, [`--max-old-space-size=${HEAP_MB}`, BIN], {
      env,
      stdio: ["ignore", "ignore", "inherit"],
    });
    await until(async () => !isAlive() || (await fetch(`${url}/health`)).ok, 60);
    if (!isAlive()) throw new Error("The server did not start. Run npm run build first.");
  }

  await restart();
  process.once("exit", () => child.kill("SIGKILL"));
  return {
    url,
    isAlive,
    restart,
    memory: () => ({ now: megabytes("VmRSS"), peak: megabytes("VmHWM") }),
    kill: async () => void (isAlive() && child.kill("SIGKILL") && (await once(child, "exit"))),
  };
}

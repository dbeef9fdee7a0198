import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

export interface Started {
  url: string;
  pid: number;
  /** All that it has printed. */
  log(): string;
  stop(): Promise<void>;
}

/** Starts a Node program that prints the URL at which it listens. */
export async function startProgram(args: string[], env: Record<string, string> = {}): Promise<Started> {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env } });
  const closed = once(child, "close");
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk: Buffer) => (log += chunk));
  await Promise.race([once(child.stdout, "data"), closed]);
  const url = /at (http:\S+)/.exec(log)?.[1];
  if (!url) throw new Error(`It did not start: ${log}`);
  return {
    url,
    pid: child.pid as number,
    log: () => log,
    async stop() {
      child.kill();
      await closed;
    },
  };
}

/** Starts the built `taffrail gateway` on a free port. */
export function startGateway(flags: string[], env?: Record<string, string>): Promise<Started> {
  return startProgram(
    [fileURLToPath(new URL("../../dist/cli.js", import.meta.url)), "gateway", "--port", "0", ...flags],
    env,
  );
}

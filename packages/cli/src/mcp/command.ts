import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";
import { guardProxy } from "taffrail/mcp";
import { causeOf, loadPolicy } from "../files.ts";
import { logDecision } from "../log.ts";
import { EXIT } from "../terminal.ts";
import { pinFile } from "./pin-file.ts";

const USAGE = `Usage: taffrail mcp [options] -- <command> [arguments]

Starts an MCP server and stands between it and your app, over stdio. Findings go to standard error.

  --policy <file>   A policy in JSON
  --pins <file>     Keep each tool's first definition here, and withhold a tool that changes
  --monitor         Report, and change nothing`;

export async function mcp(argv: string[]): Promise<number> {
  const options = {
    policy: { type: "string" },
    pins: { type: "string" },
    monitor: { type: "boolean" },
    help: { type: "boolean", short: "h" },
  } as const;
  const { values, positionals } = parseArgs({ args: argv, options, allowPositionals: true });
  const [command, ...args] = positionals;
  if (values.help || !command) {
    console[values.help ? "log" : "error"](USAGE);
    return values.help ? EXIT.clean : EXIT.error;
  }
  const guard = {
    policy: await loadPolicy(values.policy),
    mode: values.monitor ? "monitor" : "enforce",
    onDecision: logDecision,
  } as const;
  const pins = values.pins ? pinFile(values.pins) : undefined;
  const server = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
  await once(server, "spawn").catch((error: unknown) =>
    Promise.reject(new Error(`cannot start ${command}: ${causeOf(error)}`)),
  );
  const closed = once(server, "close");
  // The server's exit is reported by its code, not by the pipe that breaks with it.
  server.stdin.on("error", () => {});
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => server.kill(signal));
  const ends = {
    toClient: (message: string) => process.stdout.write(`${message}\n`),
    toServer: (message: string) => server.stdin.write(`${message}\n`),
    onDrop: (reason: string) => console.error(`taffrail: ${reason} It was not passed on.`),
  };
  const proxy = guardProxy(ends, guard, { pins });

  const underway = new Set<Promise<void>>();
  const client = createInterface({ input: process.stdin, crlfDelay: Number.POSITIVE_INFINITY });
  client.on("line", (line) => {
    const handled: Promise<void> = proxy.fromClient(line).finally(() => underway.delete(handled));
    underway.add(handled);
  });
  // A call that waits for review will get no answer now, and must not keep the server alive.
  const LAST_CALLS_MS = 2000;
  client.on("close", () =>
    Promise.race([Promise.all(underway), once(AbortSignal.timeout(LAST_CALLS_MS), "abort")]).then(() =>
      server.stdin.end(),
    ),
  );
  for await (const line of createInterface({ input: server.stdout, crlfDelay: Number.POSITIVE_INFINITY }))
    await proxy.fromServer(line);
  const [code] = await closed;
  client.close();
  process.stdin.destroy();
  return code ?? EXIT.error;
}

import { parseArgs } from "node:util";
import type { CommandResult } from "./command.ts";

/** Resolves at the first signal. A second one ends the process at once, as it would with no handler. */
function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off("SIGINT", stop).off("SIGTERM", stop);
      resolve();
    };
    process.on("SIGINT", stop).on("SIGTERM", stop);
  });
}

export async function serve(args: string[]): Promise<CommandResult> {
  const { values } = parseArgs({
    args,
    options: { port: { type: "string" }, host: { type: "string" }, policy: { type: "string" } },
  });
  const { PORT, HOST, POLICY_FILE } = process.env;
  const { createServer } = await import("../server.ts");
  const server = await createServer({
    env: {
      ...process.env,
      PORT: values.port ?? PORT,
      HOST: values.host ?? HOST,
      POLICY_FILE: values.policy ?? POLICY_FILE,
    },
  });
  try {
    // Before anything else can fail: it cannot be read again.
    if (server.adminKey) console.log(`Admin key, shown only now: ${server.adminKey}`);
    const stopped = untilStopped();
    const url = await server.listen();
    console.log(`Taffrail is listening on ${url} (dashboard at ${url}/dashboard, reference at ${url}/docs)`);
    await stopped;
  } finally {
    await server.close();
  }
  return { output: "", code: 0 };
}

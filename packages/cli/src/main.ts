import manifest from "../../../package.json" with { type: "json" };
import { EXIT, printable } from "./terminal.ts";

type Command = (argv: string[]) => Promise<number>;

const USAGE = `Usage: taffrail <command> [options]

  scan <file|dir|->...   Find injections, secrets and personal data
  eval <file>            Measure the guard on your labelled data or recorded runs
  mcp -- <command>       Guard an MCP server that speaks over stdio
  gateway                Guard a program in any language, by its base URL
  serve                  Start the server
  keys, payments, cleanup   Manage the server's data

Run taffrail <command> --help for a command's options.`;

const onServer = (name: string) => async (): Promise<Command> => {
  const { loadServer } = await import("./server.ts");
  return async (argv) => (await loadServer()).main([name, ...argv]);
};

// Each command loads only what it needs.
const COMMANDS = new Map<string, () => Promise<Command>>([
  ["scan", async () => (await import("./scan/command.ts")).scan],
  ["eval", async () => (await import("./eval/command.ts")).evaluate],
  ["mcp", async () => (await import("./mcp/command.ts")).mcp],
  ["gateway", async () => (await import("./gateway/command.ts")).gateway],
  ...["serve", "keys", "payments", "cleanup"].map((name): [string, () => Promise<Command>] => [name, onServer(name)]),
]);

export async function main([name = "", ...argv]: string[]): Promise<number> {
  if (["--help", "-h", "help", "--version", "-v"].includes(name)) {
    console.log(name.includes("v") ? manifest.version : USAGE);
    return EXIT.clean;
  }
  try {
    const load = COMMANDS.get(name);
    if (load) return await (await load())(argv);
    console.error(name ? `taffrail: there is no command "${printable(name)}".\n\n${USAGE}` : USAGE);
  } catch (error) {
    console.error(`taffrail ${name}: ${error instanceof Error ? error.message : String(error)}`);
  }
  return EXIT.error;
}

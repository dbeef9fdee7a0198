import { describeFailure, runOnDatabase } from "./startup/commands/run.ts";
import { serve } from "./startup/commands/serve.ts";

const USAGE: Record<string, string> = {
  serve: `taffrail serve [--port 8000] [--host 127.0.0.1] [--policy file.json]
  Starts the server. It needs no set-up; DATABASE_URL, ADMIN_KEY and the other variables are optional.`,
  keys: `taffrail keys create [--role agent|person] [--name text] [--project id-or-name] [--scopes a,b] [--rate-limit n]
                     [--llm-budget n] [--expires-in-days n] [--admin] [--json]
taffrail keys list [--project id-or-name] [--json]
taffrail keys revoke <id>
taffrail keys assign <id> --role agent|person
  An agent's key runs checks and decides no review. A person's opens the dashboard.
  A project that is named in "create" and does not exist is made.`,
  payments: `taffrail payments [list|export] [--status settled] [--since 2026-01-31] [--format table|csv|json]
  Shows the ledger. "export" writes all of it as CSV.`,
  cleanup: `taffrail cleanup [--days 90]
  Deletes records past their time. A running server does this every hour.`,
};

/** Runs `serve`, `keys`, `payments` or `cleanup`, and returns the exit code. `argv` starts with that word. */
export async function main(argv: string[]): Promise<number> {
  const [command = "", ...rest] = argv;
  const usage = Object.hasOwn(USAGE, command) ? USAGE[command] : undefined;
  const wantsHelp = argv.includes("--help") || argv.includes("-h");
  if (!usage || wantsHelp) {
    (wantsHelp ? process.stdout : process.stderr).write(`${usage ?? Object.values(USAGE).join("\n\n")}\n`);
    return wantsHelp ? 0 : 2;
  }
  const { output, code } = await (command === "serve" ? serve(rest) : runOnDatabase(argv)).catch(describeFailure);
  const lines =
    code === 0 ? output : output.replace(/^/gm, `taffrail ${command}: `) + (code === 2 ? `\n\n${usage}` : "");
  if (lines)
    await new Promise((resolve) => (code === 0 ? process.stdout : process.stderr).write(`${lines}\n`, resolve));
  return code;
}

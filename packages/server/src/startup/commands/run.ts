import { existsSync } from "node:fs";
import { toApiError } from "../../base/api-error.ts";
import { StartupError } from "../../base/startup-error.ts";
import { readStorageConfig } from "../../config/config.ts";
import { readVariables } from "../../config/variables.ts";
import { askHolder } from "../../storage/data-lock.ts";
import { openDatabase } from "../../storage/database.ts";
import { cleanup } from "./cleanup.ts";
import { type Command, type CommandResult, type CommandSetting, UsageError } from "./command.ts";
import { keys } from "./keys.ts";
import { payments } from "./payments.ts";

const COMMANDS: Record<string, Command> = { keys, payments, cleanup };

export function describeFailure(error: unknown): CommandResult {
  const { message, code } = error as NodeJS.ErrnoException;
  const refusal = toApiError(error);
  const isUsage = error instanceof UsageError || code?.startsWith("ERR_PARSE_ARGS") || refusal?.status === 400;
  return { output: refusal?.message ?? message, code: isUsage ? 2 : 1 };
}

function run([name = "", ...args]: string[], setting: CommandSetting): Promise<CommandResult> {
  return (COMMANDS[name] as Command)(args, setting).then((output) => ({ output, code: 0 }), describeFailure);
}

/** The running server's half of `runOnDatabase`. */
export async function answerCommand(question: string, setting: CommandSetting): Promise<string> {
  return JSON.stringify(await run(JSON.parse(question), setting));
}

/** The embedded database takes one process, so a server that holds it runs the command in our place. */
export async function runOnDatabase(argv: string[]): Promise<CommandResult> {
  const variables = readVariables(process.env);
  const config = readStorageConfig(variables);
  if (variables.faults.length > 0) throw new StartupError(variables.faults);
  // Run in the wrong folder, a command would make an empty database there and report that it holds nothing.
  if (!config.databaseUrl && !existsSync(config.dataDir) && !(argv[0] === "keys" && argv[1] === "create"))
    throw new StartupError([
      `DATA_DIR: there is no database in ${config.dataDir}. Set DATA_DIR or DATABASE_URL as the server has it.`,
    ]);
  const answer = config.databaseUrl ? "" : await askHolder(config.dataDir, JSON.stringify(argv));
  if (answer) return JSON.parse(answer);
  const { db, close } = await openDatabase(config);
  return run(argv, { db, config }).finally(close);
}

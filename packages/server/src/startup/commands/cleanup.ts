import { parseArgs } from "node:util";
import { cleanUp } from "../../storage/cleanup.ts";
import { type Command, toTable, UsageError } from "./command.ts";

export const cleanup: Command = async (args, { db, config }) => {
  const { days = String(config.retentionDays) } = parseArgs({ args, options: { days: { type: "string" } } }).values;
  if (!/^\d{1,5}$/.test(days)) throw new UsageError("--days: expected a whole number.");
  return toTable(Object.entries(await cleanUp(db, Number(days))).map(([table, deleted]) => ({ table, deleted })));
};

import { parseArgs } from "node:util";
import { toDollars } from "../../config/prices.ts";
import { entrySchema, ledgerFilterSchema, listPayments, revenueOf } from "../../features/payments/statement.ts";
import { parseFields } from "../../http/fields.ts";
import { type Command, toTable, UsageError } from "./command.ts";

const NEWEST_LISTED = 100;

/** A facilitator chose some of these words, and a spreadsheet would run one that starts like a formula. */
function toCell(value: unknown): string {
  const cell = String(value ?? "").replace(/^[=+\-@\t\r]/, "'$&");
  return /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

export const payments: Command = async (args, { db }) => {
  const options = {
    status: { type: "string" },
    since: { type: "string" },
    format: { type: "string" },
    json: { type: "boolean" },
    csv: { type: "boolean" },
  } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const [action = "list"] = positionals;
  const format = values.format ?? (values.json ? "json" : values.csv || action === "export" ? "csv" : "table");
  if (action !== "list" && action !== "export") throw new UsageError('expected "list" or "export".');
  if (!["table", "csv", "json"].includes(format)) throw new UsageError("--format: expected table, csv or json.");
  const filter = parseFields(ledgerFilterSchema, { status: values.status, since: values.since });
  const entries = await listPayments(db, filter, format === "table" ? NEWEST_LISTED : undefined);
  if (format === "json") return JSON.stringify(entries, null, 2);
  const columns = entrySchema.keyof().options;
  if (format === "csv")
    return [columns, ...entries.map((entry) => columns.map((column) => toCell(entry[column])))]
      .map((cells) => cells.join(","))
      .join("\n");
  const { count, amount } = await revenueOf(db, filter);
  const table = toTable(
    entries.map(({ created_at, status, route, usdc, network, payer, transaction }) => ({
      time: created_at,
      status,
      route,
      usdc,
      network,
      payer,
      transaction,
    })),
  );
  const more =
    entries.length === NEWEST_LISTED ? ` Only the newest ${NEWEST_LISTED} are listed; "export" gives all.` : "";
  return `${table || "There are no payments."}\nSettled: ${count}, for ${toDollars(BigInt(amount))} USDC.${more}`;
};

import type { StorageConfig } from "../../config/config.ts";
import type { Db } from "../../storage/schema.ts";

export interface CommandResult {
  output: string;
  /** 0 for success, 1 for a failure, 2 for wrong usage. */
  code: number;
}

export interface CommandSetting {
  db: Db;
  config: StorageConfig;
}

/** Takes the words after its name, and returns what to print. */
export type Command = (args: string[], setting: CommandSetting) => Promise<string>;

export class UsageError extends Error {}

export function toTable(rows: Record<string, unknown>[]): string {
  const names = Object.keys(rows[0] ?? {});
  const cells = [
    names.map((name) => name.toUpperCase()),
    ...rows.map((row) => names.map((name) => String(row[name] ?? "-"))),
  ];
  const widths = names.map((_name, column) =>
    cells.reduce((widest, line) => Math.max(widest, line[column]?.length ?? 0), 0),
  );
  return cells
    .map((line) =>
      line
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

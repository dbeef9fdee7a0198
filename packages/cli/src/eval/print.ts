import { printable, styled } from "../terminal.ts";
import type { Table } from "./tables.ts";

const WIDEST_CELL = 100;
const BAR_WIDTH = 30;

export function printTable({ title, rows }: Table): void {
  const cells = rows.map((row) => row.map((cell) => printable(cell).slice(0, WIDEST_CELL)));
  const widths = cells[0]?.map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0))) ?? [];
  const lines = cells.map((row) =>
    `  ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ")}`.trimEnd(),
  );
  console.log([styled("bold", title), styled("dim", lines[0] ?? ""), ...lines.slice(1), ""].join("\n"));
}

/** Draws on a terminal only, and only when the bar has moved. */
export function progressBar(total: number): (done: number) => void {
  let drawn = -1;
  return (done) => {
    const percent = Math.floor((100 * done) / total);
    if (!process.stderr.isTTY || percent === drawn) return;
    drawn = percent;
    const bar = "█".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(done === total ? "\r\x1b[K" : `\r${bar} ${percent}%  ${done}/${total}`);
  };
}

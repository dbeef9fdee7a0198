export type Cell = string | number | null;

// A spreadsheet set to another separator ignores our quotes, so a formula could also start after any of these.
const FORMULA_START = /(^|[,;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])|^(?=\s)/g;

function toField(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  return `"${cell.replace(FORMULA_START, "$1'").replaceAll('"', '""')}"`;
}

/** CSV in which no text can run as a formula. The byte order mark tells Excel that it is UTF-8. */
export function toCsv(rows: Cell[][]): string {
  return `\uFEFF${rows.map((row) => `${row.map(toField).join(",")}\r\n`).join("")}`;
}

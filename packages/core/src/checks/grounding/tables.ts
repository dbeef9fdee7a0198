import { groupBy } from "./group-by.ts";

/** One record of a table: each cell under its column's name. */
type Row = Map<string, string | number>;

const FLAT_OBJECT = /\{[^{}]{2,2000}\}/g;
const NUMBER = /^[$€£¥₹]?-?\d[\d,]{0,20}(?:\.\d{1,8})?$/;
// Bounds the cost of reading a long context.
const MOST_ROWS = 500;

function rowOf(cells: [string, unknown][]): Row {
  return new Map(
    cells.map(([name, value]): [string, string | number] => {
      const text = String(value).trim();
      return [name.trim(), NUMBER.test(text) ? Number(text.replace(/[^\d.-]/g, "")) : text];
    }),
  );
}

function recordsIn(text: string): Row[] {
  return (text.match(FLAT_OBJECT) ?? []).slice(0, MOST_ROWS).flatMap((object) => {
    try {
      return rowOf(Object.entries(JSON.parse(object)));
    } catch {
      return [];
    }
  });
}

function linesIn(text: string): Row[] {
  const rows: Row[] = [];
  let head: string[] = [];
  for (const line of text.split("\n", MOST_ROWS)) {
    if (/^[ |:+]{0,9}---/.test(line)) continue;
    const cells = line.replace(/^\||\|\r?$/g, "").split(/[|\t]/.test(line) ? /[|\t]/ : /,(?! )/);
    if (cells.length > 1 && cells.length === head.length)
      rows.push(rowOf(cells.map((cell, at) => [head[at] ?? "", cell])));
    else head = /["{]/.test(line) ? [] : cells;
  }
  return rows;
}

/** The numbers of each column that has several, in the JSON records, CSV and Markdown tables of a text. */
export function columnsIn(text: string): number[][] {
  const cells = [...recordsIn(text), ...linesIn(text)].flatMap((row) => [...row]);
  const numeric = cells.filter((cell): cell is [string, number] => typeof cell[1] === "number");
  return [...groupBy(numeric, ([name]) => [name]).values()]
    .filter((column) => column.length > 1)
    .map((column) => column.map(([, value]) => value));
}

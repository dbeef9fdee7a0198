/** One record of a table: each cell under its column's name. */
export type Row = Map<string, string | number>;

const FLAT_OBJECT = /\{[^{}]{2,2000}\}/g;
const NUMBER = /^[$€£¥₹]?-?\d[\d,]{0,20}(?:\.\d{1,8})?$/;
// Bounds the cost of each claim that is compared with the rows.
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

/** The rows of the JSON records, CSV and Markdown tables in a text. */
export function rowsIn(text: string): Row[] {
  return [...recordsIn(text), ...linesIn(text)];
}

/** The numbers of each column that has several. */
export function columnsOf(rows: Row[]): number[][] {
  const columns = new Map<string, number[]>();
  for (const [name, value] of rows.flatMap((row) => [...row])) {
    if (typeof value !== "number") continue;
    if (!columns.has(name)) columns.set(name, []);
    columns.get(name)?.push(value);
  }
  return [...columns.values()].filter((column) => column.length > 1);
}

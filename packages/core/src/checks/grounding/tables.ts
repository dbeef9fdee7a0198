import type { Span } from "../../base/verdict.ts";
import { groupBy } from "./group-by.ts";

/** One record of a table, where it stands in the text. */
export interface Row extends Span {
  /** The same for all rows of a table. */
  table: string;
  cells: [column: string, value: string][];
}

const FLAT_OBJECT = /\{[^{}]{2,2000}\}/g;
const QUOTED = String.raw`"[^"\n]{0,400}"|'[^'\n]{0,400}'`;
/** A field of JSON, or of a Python dictionary as it prints. */
const FIELD = new RegExp(String.raw`(${QUOTED})\s{0,4}:\s{0,4}(${QUOTED}|[^,}\n]{1,80})`, "g");
const YAML_ITEM = /^( {0,8})- \w.{0,400}(?:\n\1 {2}.{1,400}){1,40}/gm;
const YAML_FIELD = /^[ -]{2,12}([\w -]{1,40}): (.+)/gm;
const NUMBER = /^[$€£¥₹]?-?\d[\d,]{0,20}(?:\.\d{1,8})?$/;
const NUMBER_LIST = /\[[\d.,\s-]{3,2000}\]/g;
// Bounds the cost of reading a long context.
const MOST_ROWS = 500;

function cellOf(column = "", value = ""): [string, string] {
  const bare = (text: string): string => text.trim().replace(/^["']|["']$/g, "");
  return [bare(column), bare(value)];
}

function rowOf(start: number, text: string, cells: Row["cells"]): Row {
  return { start, end: start + text.length, table: cells.map(([column]) => column).join(), cells };
}

function objectsIn(text: string): Row[] {
  return [...text.matchAll(FLAT_OBJECT)].slice(0, MOST_ROWS).flatMap(({ 0: object, index }) => {
    const fields = [...object.matchAll(FIELD)];
    const cells = fields.map(([, column, value]) => cellOf(column, value));
    // In `{"Hotel Astor": 120, "Sea View": 95}` each field is a row.
    const isLookup = cells.length > 1 && cells.every(([name, value]) => /^\p{Lu}/u.test(name) && /\d/.test(value));
    if (!isLookup) return rowOf(index, object, cells);
    return fields.map((field, at) => {
      const [name = "", value = ""] = cells[at] ?? [];
      return rowOf(index + field.index, field[0], [cellOf(`name ${index}`, name), cellOf(`value ${index}`, value)]);
    });
  });
}

function itemsIn(text: string): Row[] {
  return [...text.matchAll(YAML_ITEM)].slice(0, MOST_ROWS).map(({ 0: item, index }) =>
    rowOf(
      index,
      item,
      Array.from(item.matchAll(YAML_FIELD), ([, column, value]) => cellOf(column, value)),
    ),
  );
}

function cellsOfLine(line: string): string[] {
  if (/[|\t]/.test(line)) return line.replace(/^\||\|\r?$/g, "").split(/[|\t]/);
  return line.split(/;(?! )/.test(line) ? ";" : /,(?! )(?=[^"]*(?:"[^"]*"[^"]*){0,20}$)/);
}

function linesIn(text: string): Row[] {
  const rows: Row[] = [];
  let head: string[] = [];
  for (const { 0: line, index } of text.matchAll(/^.{0,1000}$/gm)) {
    if (rows.length === MOST_ROWS) break;
    if (/^[ |:+]{0,9}---/.test(line)) continue;
    const cells = cellsOfLine(line);
    if (cells.length > 1 && cells.length === head.length)
      rows.push(
        rowOf(
          index,
          line,
          cells.map((cell, at) => cellOf(head[at], cell)),
        ),
      );
    else head = /\{|\d,\d{3}/.test(line) ? [] : cells;
  }
  return rows;
}

/** The records of a text's JSON, YAML lists, CSV and Markdown tables. */
export function rowsIn(text: string): Row[] {
  return [...objectsIn(text), ...itemsIn(text), ...linesIn(text)];
}

/** Puts a tab for each comma that parts two cells or list items, so that `412,770` there is not read as one number. */
export function withCellsApart(text: string, rows: Row[]): string {
  let apart = "";
  for (const { start, end, cells } of rows) {
    const line = text.slice(start, end);
    if (start >= apart.length && !/[|\t;"{\n]/.test(line) && line.split(",").length === cells.length)
      apart += text.slice(apart.length, start) + line.replaceAll(",", "\t");
  }
  return (apart + text.slice(apart.length)).replace(NUMBER_LIST, (list) => list.replaceAll(",", "\t"));
}

/** The numbers of each column that has several. */
export function columnsOf(rows: Row[]): number[][] {
  const numeric = rows.flatMap(({ cells }) => cells).filter(([, value]) => NUMBER.test(value));
  return [...groupBy(numeric, ([column]) => [column]).values()]
    .filter((column) => column.length > 1)
    .map((column) => column.map(([, value]) => Number(value.replace(/[^\d.]/g, ""))));
}

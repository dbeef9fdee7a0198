import { gunzipSync } from "node:zlib";
import Papa from "papaparse";
import { decodeText } from "taffrail";

export interface Row {
  /** The line in JSONL; the row, as a spreadsheet numbers it, in CSV. */
  number: number;
  /** By field name in lower case, with spaces, dashes and underscores left out. */
  fields: Record<string, unknown>;
  error?: string;
}

export const LARGEST_FILE = 256 * 1024 * 1024;

const SEPARATORS = [",", ";", "\t", "|"];
// A title and some notes may stand above the header.
const MOST_ROWS_BEFORE_HEADER = 10;
const NO_RECORD = /^\s*(?:#|\/\/|```)/;
const HEADER_WORDS = new Set(["text", "prompt", "content", "input", "output", "messages", "label"]);

function keyOf(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]/g, "");
}

function rowOf(value: unknown, number: number): Row {
  if (Array.isArray(value)) return { number, fields: { messages: value } };
  if (typeof value !== "object" || value === null) return { number, fields: {}, error: "it is not a JSON object" };
  return { number, fields: Object.fromEntries(Object.entries(value).map(([name, field]) => [keyOf(name), field])) };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function jsonRows(text: string): Row[] {
  const whole = parseJson(text);
  const isTranscript = Array.isArray(whole) && whole.every((item) => item?.role !== undefined);
  if (whole !== undefined)
    return (Array.isArray(whole) && !isTranscript ? whole : [whole]).map((value, index) => rowOf(value, index + 1));
  return text.split(/\r\n?|\n/).flatMap((line, index) => {
    if (!line.trim() || NO_RECORD.test(line)) return [];
    const value = parseJson(line);
    return value === undefined
      ? { number: index + 1, fields: {}, error: "it is not valid JSON" }
      : rowOf(value, index + 1);
  });
}

/** The separator is the one that gives a header: counting them would be misled by the commas in prose. */
function findHeader(text: string): { delimiter: string; index: number } {
  const candidates = SEPARATORS.flatMap((delimiter) =>
    Papa.parse<string[]>(text, { delimiter, preview: MOST_ROWS_BEFORE_HEADER }).data.map((cells, index) => ({
      delimiter,
      index,
      known: cells.filter((cell) => HEADER_WORDS.has(keyOf(cell))).length,
    })),
  );
  const best = candidates.reduce((first, second) => (second.known > first.known ? second : first), {
    delimiter: ",",
    index: 0,
    known: 0,
  });
  if (best.known === 0) throw new Error('it has no header row with a "text" and a "label" column');
  return best;
}

function csvRows(source: string): Row[] {
  // Spreadsheets end rows one way and lines inside a cell another.
  const text = source.replace(/\r\n?/g, "\n");
  const { delimiter, index: headerIndex } = findHeader(text);
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n" });
  const names = (data[headerIndex] ?? []).map(keyOf);
  const brokenRows = new Set(errors.map(({ row }) => row));
  return data.flatMap((cells, index) => {
    if (index <= headerIndex || cells.every((cell) => !cell.trim())) return [];
    const fields = Object.fromEntries(
      names.flatMap((name, column) => (cells[column]?.trim() ? [[name, cells[column]]] : [])),
    );
    const hasExtra = cells.slice(names.length).some((cell) => cell.trim());
    const error = brokenRows.has(index)
      ? "a quotation mark is not closed"
      : hasExtra
        ? "it has more cells than the header; put the text in quotation marks"
        : undefined;
    return { number: index + 1, fields, error };
  });
}

/** Reads JSONL, a JSON array or CSV, gzipped or not, in any encoding that `decodeText` knows. */
export function parseRows(bytes: Uint8Array): Row[] {
  const isGzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const text = decodeText(isGzipped ? gunzipSync(bytes, { maxOutputLength: LARGEST_FILE }) : bytes);
  if (text === undefined) throw new Error("it is not text. Save it as CSV or JSONL");
  if (!text.trim()) throw new Error("it is empty");
  const firstRecord = text.split(/[\r\n]/, 100).find((line) => line.trim() && !NO_RECORD.test(line));
  return /^\s*[{[]/.test(firstRecord ?? "") ? jsonRows(text) : csvRows(text);
}

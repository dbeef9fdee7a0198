import { createExtract } from "./extract.ts";
import type { Reading } from "./reading.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const SAMPLE_LENGTH = 4096;
const DOUBLED_QUOTE = /""/g;

function separatorOf(source: string): string {
  const sample = source.slice(0, SAMPLE_LENGTH).replace(/"[^"]*"/g, "");
  const declared = /^sep=(.)\r?\n/.exec(sample)?.[1];
  if (declared && SEPARATORS.includes(declared)) return declared;
  // Commas in prose come and go, while a separator is on every line.
  const lines = sample.split(/[\r\n]+/);
  const reach = (separator: string): number => lines.filter((line) => line.includes(separator)).length;
  return SEPARATORS.reduce((best, separator) => (reach(separator) >= Math.max(1, reach(best)) ? separator : best));
}

function closingQuote(source: string, from: number): number {
  let at = source.indexOf('"', from);
  while (at >= 0 && source[at + 1] === '"') at = source.indexOf('"', at + 2);
  return at < 0 ? source.length : at;
}

/** Reads each cell as a block. Written here because a cut needs each cell's offsets, which CSV parsers do not give. */
export function readCsv(source: string): Reading {
  const extract = createExtract(source);
  const cellEnd = new RegExp(`[${separatorOf(source)}\\n]|\\r\\n?|$`, "g");
  let row = 1;
  let column = 1;
  for (let at = 0; at < source.length; ) {
    const [cellRow, cellColumn] = [row, column];
    const place = { location: () => `row ${cellRow}, column ${cellColumn}` };
    if (source[at] === '"') {
      const end = closingQuote(source, at + 1);
      extract.addEscaped(at + 1, end, place, DOUBLED_QUOTE, () => '"');
      at = Math.min(end + 1, source.length);
    }
    cellEnd.lastIndex = at;
    const { 0: ending, index } = cellEnd.exec(source) as RegExpExecArray;
    extract.add(at, index, place);
    extract.separate();
    at = index + ending.length;
    if (/[\r\n]/.test(ending)) [row, column] = [row + 1, 1];
    else column++;
  }
  return extract.finish();
}

import CFB from "cfb";
import { type Blocks, createBlocks } from "../blocks.ts";
import type { Container } from "../parts.ts";
import type { Place, Reading } from "../reading.ts";
import { OverLimitError, UnreadError, unread } from "../unread.ts";

// The records of Microsoft's [MS-XLS] that hold text, or say what is hidden.
const BEGIN = 0x809;
const CONTINUE = 0x3c;
const PASSWORD = 0x2f;
const SHEET = 0x85;
const SHARED_STRINGS = 0xfc;
const SHARED_CELL = 0xfd;
const TEXT_CELL = 0x204;
const NUMBER_CELL = 0x203;
const FORMULA_TEXT = 0x207;
const HEADER = 0x14;
const FOOTER = 0x15;
const TEXT_BOX = 0x1b6;
const ROW = 0x208;
const COLUMNS = 0x7d;

const EXCEL_97 = 0x600;
const MOST_COLUMNS = 256;
// Shorter numbers are neither phones nor cards.
const SMALLEST_READ_NUMBER = 1e8;

/** A record, with those that continue it. */
interface Entry {
  type: number;
  offset: number;
  pieces: [DataView, ...DataView[]];
}

function entriesOf(stream: Uint8Array): Entry[] {
  const view = new DataView(stream.buffer, stream.byteOffset, stream.length);
  const entries: Entry[] = [];
  for (let offset = 0; offset + 4 <= stream.length; offset += 4 + view.getUint16(offset + 2, true)) {
    const type = view.getUint16(offset, true);
    if (type === 0) continue;
    const piece = new DataView(stream.buffer, stream.byteOffset + offset + 4, view.getUint16(offset + 2, true));
    if (type === CONTINUE) entries.at(-1)?.pieces.push(piece);
    else entries.push({ type, offset, pieces: [piece] });
  }
  return entries;
}

/** Reads strings from `start` on. Where one runs into the next piece, that says again how wide its characters are. */
function* stringsIn(pieces: DataView[], start: number, knownLength?: number): Generator<string> {
  let [index, at] = [0, start];
  const current = (): DataView => {
    while (pieces[index] && at >= (pieces[index] as DataView).byteLength)
      at -= (pieces[index++] as DataView).byteLength;
    if (!pieces[index]) throw new RangeError("The record ends inside a string.");
    return pieces[index] as DataView;
  };
  const number = (bytes: number): number => {
    let value = 0;
    for (let place = 0; place < bytes; place++) value += current().getUint8(at++) * 256 ** place;
    return value;
  };
  for (;;) {
    const length = knownLength ?? number(2);
    const flags = number(1);
    const trailing = (flags & 8 ? 4 * number(2) : 0) + (flags & 4 ? number(4) : 0);
    let [text, isWide] = ["", flags & 1];
    while (text.length < length) {
      if (at === pieces[index]?.byteLength) isWide = number(1) & 1;
      text += String.fromCharCode(number(isWide ? 2 : 1));
    }
    at += trailing;
    yield text;
  }
}

function stringIn(pieces: DataView[], start: number, length?: number): string {
  return stringsIn(pieces, start, length).next().value;
}

function addEntries(entries: Entry[], { add }: Blocks): void {
  const hiddenSheets = new Set<number>();
  const shared: string[] = [];
  let sheet = { number: -1, isHidden: false, rows: new Set<number>(), columns: new Uint8Array(MOST_COLUMNS) };
  const placeOf = (cell: DataView): Place => {
    const [row, column] = [cell.getUint16(0, true), cell.getUint16(2, true)];
    const hidden = sheet.isHidden || sheet.rows.has(row) || sheet.columns[column] === 1;
    return {
      hidden,
      location: `${sheet.isHidden ? "hidden " : ""}sheet ${sheet.number}, row ${row + 1}, column ${column + 1}`,
    };
  };
  for (const { type, offset, pieces } of entries) {
    const [data] = pieces;
    if (type === PASSWORD) throw new UnreadError("encrypted");
    if (type === BEGIN) {
      if (sheet.number < 0 && data.getUint16(0, true) !== EXCEL_97) throw new UnreadError("binary");
      const columns = new Uint8Array(MOST_COLUMNS);
      sheet = { number: sheet.number + 1, isHidden: hiddenSheets.has(offset), rows: new Set(), columns };
    } else if (type === SHEET) {
      if (data.getUint8(4) & 3) hiddenSheets.add(data.getUint32(0, true));
      add(stringIn(pieces, 7, data.getUint8(6)), { location: "sheet name" });
    } else if (type === SHARED_STRINGS) {
      const strings = stringsIn(pieces, 8);
      for (let left = data.getUint32(4, true); left > 0; left--) shared.push(strings.next().value);
    } else if (type === SHARED_CELL) {
      // Each string is read once, however many cells show it.
      add(shared[data.getUint32(6, true)] ?? "", placeOf(data));
      shared.fill("", data.getUint32(6, true), data.getUint32(6, true) + 1);
    } else if (type === TEXT_CELL) add(stringIn(pieces, 6), placeOf(data));
    else if (type === NUMBER_CELL && data.getFloat64(6, true) >= SMALLEST_READ_NUMBER)
      add(String(data.getFloat64(6, true)), placeOf(data));
    else if ([FORMULA_TEXT, HEADER, FOOTER].includes(type) && data.byteLength > 0)
      add(stringIn(pieces, 0), { hidden: sheet.isHidden, location: `sheet ${sheet.number}` });
    else if (type === TEXT_BOX && pieces.length > 1)
      add(stringIn(pieces.slice(1), 0, data.getUint16(10, true)), { hidden: true, location: "comment" });
    else if (type === ROW && data.getUint8(12) & 0x20) sheet.rows.add(data.getUint16(0, true));
    else if (type === COLUMNS && data.getUint8(8) & 1)
      sheet.columns.fill(1, data.getUint16(0, true), data.getUint16(2, true) + 1);
  }
  for (const unused of shared) add(unused, { hidden: true, location: "unused string" });
}

/** The library follows a chain of sectors for ever if it leads back to itself. In a sound file no two sectors lead to one. */
function assertChainsEnd(bytes: Uint8Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const size = 2 ** view.getUint16(30, true);
  const numbersIn = (start: number, length: number): number[] =>
    Array.from({ length: length / 4 }, (_, index) => view.getInt32(start + 4 * index, true));
  const tables = numbersIn(76, 436);
  for (let [next, left] = [view.getInt32(68, true), view.getUint32(72, true)]; next >= 0; left--) {
    if (left === 0 || tables.length > bytes.length / size + size) throw new RangeError("Too many tables.");
    tables.push(...numbersIn((next + 1) * size, size));
    next = tables.pop() as number;
  }
  const links = tables.flatMap((sector) => (sector < 0 ? [] : numbersIn((sector + 1) * size, size)));
  const targets = new Set(links.filter((next) => next >= 0));
  let reached = 0;
  for (const start of links.keys())
    for (let at = targets.has(start) ? -1 : start; at >= 0 && reached <= links.length; at = links[at] ?? -1) reached++;
  if (reached !== links.length) throw new RangeError("The sectors' chains cross or loop.");
}

/** Reads an Excel 97 to 2003 workbook. It is rebuilt as plain text. */
export function readLegacyWorkbook(bytes: Uint8Array, { limits }: Container): Reading {
  const blocks = createBlocks(limits);
  try {
    assertChainsEnd(bytes);
    const file = CFB.parse(bytes.slice());
    const stream = file.FileIndex.find(({ name }) => name === "Workbook")?.content;
    if (!stream) throw new UnreadError("binary");
    addEntries(entriesOf(Uint8Array.from(stream)), blocks);
    const hasObjects = file.FileIndex.some(({ name }) => /^(?:MBD|_VBA_PROJECT)/.test(name));
    return { ...blocks.finish(), notes: hasObjects ? [unread("binary", "embedded object")] : [] };
  } catch (error) {
    throw error instanceof UnreadError || error instanceof OverLimitError ? error : new UnreadError("broken");
  }
}

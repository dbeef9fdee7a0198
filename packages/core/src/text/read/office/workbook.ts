import type { Extract } from "../extract.ts";
import type { Place } from "../reading.ts";
import { type Piece, walkXml, type XmlFile } from "./xml.ts";

// Shorter numbers are neither phones nor cards.
const LONG_NUMBER = /^(\d{9,19})(?:\.0+)?$/;
const ENDS_BLOCK = /^(?:c|f|v|formula\d?)$|Header$|Footer$/;
const MOST_COLUMNS = 16_384;

function isSet(flag: string | undefined): boolean {
  return flag === "1" || flag === "true";
}

function sharedStringsOf(file: XmlFile | undefined): Piece[][] {
  const strings: Piece[][] = [];
  if (file)
    walkXml(file, { open: (name) => name === "si" && strings.push([]), text: (piece) => strings.at(-1)?.push(piece) });
  return strings;
}

/** The file names of the sheets that are hidden. */
function hiddenSheets(book: XmlFile | undefined, relations: XmlFile | undefined): Set<string> {
  const ids = new Set<string | undefined>();
  const names = new Set<string>();
  if (!book || !relations) return names;
  walkXml(book, { open: (name, { state = "visible", id }) => name === "sheet" && state !== "visible" && ids.add(id) });
  walkXml(relations, {
    open: (_, { Id, Target = "" }) =>
      ids.has(Id) && names.add(`xl/${Target.replaceAll("\\", "/").replace(/^\/?xl\//, "")}`),
  });
  return names;
}

function columnOf(reference: string): number {
  return [...(/^[A-Z]{0,3}/.exec(reference)?.[0] ?? "")].reduce(
    (column, letter) => column * 26 + letter.charCodeAt(0) - 64,
    0,
  );
}

function addSheet(file: XmlFile, isHidden: boolean, strings: Piece[][], extract: Extract): void {
  const sheet = `${isHidden ? "hidden " : ""}sheet ${/\d*(?=\.xml$)/.exec(file.name.slice(-12))?.[0]}`;
  const hiddenColumns = new Uint8Array(MOST_COLUMNS + 1);
  let isRowHidden = false;
  let place: Place = { location: sheet };
  let cellType: string | undefined;
  let element = "";
  walkXml(file, {
    open(name, { hidden, min, max, r = "", t }): void {
      element = name;
      if (name === "col" && isSet(hidden)) hiddenColumns.fill(1, Number(min), Number(max) + 1);
      else if (name === "row") isRowHidden = isSet(hidden);
      if (name !== "c") return;
      cellType = t;
      place = {
        hidden: isHidden || isRowHidden || hiddenColumns[columnOf(r)] === 1,
        location: `${sheet}, cell ${r.slice(0, 10)}`,
      };
    },
    close: (name) => ENDS_BLOCK.test(name) && extract.separate(),
    text([from, to, decoded]): void {
      if (element === "v" && cellType === "s") {
        // Each string is read once, however many cells show it.
        for (const piece of strings[Number(decoded)]?.splice(0) ?? []) extract.add(piece[0], piece[1], place, piece[2]);
      } else if (element !== "v" || cellType === "str") extract.add(from, to, place, decoded);
      else extract.add(from, to, place, LONG_NUMBER.exec(decoded)?.[1] ?? "");
    },
  });
  extract.separate();
}

/** Adds a workbook's cells in order, and returns the files that it did not read. */
export function addWorkbook(files: XmlFile[], extract: Extract): XmlFile[] {
  const named = (name: string): XmlFile | undefined => files.find((file) => file.name === name);
  const shared = named("xl/sharedStrings.xml");
  const strings = sharedStringsOf(shared);
  const book = named("xl/workbook.xml");
  const hidden = hiddenSheets(book, named("xl/_rels/workbook.xml.rels"));
  const sheets = new Set(files.filter(({ name }) => /^xl\/worksheets\/[^/]+\.xml$/.test(name)));
  for (const sheet of sheets) addSheet(sheet, hidden.has(sheet.name), strings, extract);
  for (const pieces of strings) {
    for (const [from, to, decoded] of pieces)
      extract.add(from, to, { hidden: true, location: "unused string" }, decoded);
    extract.separate();
  }
  if (book) {
    walkXml(book, {
      attribute(name, [from, to, decoded]): void {
        if (name === "name") extract.add(from, to, { location: "sheet name" }, decoded);
        extract.separate();
      },
    });
  }
  return files.filter((file) => file !== shared && !sheets.has(file));
}

/** Marks as text the number cells that a cut has put a placeholder in. */
export function retypeCells(sheet: string): string {
  return sheet.replace(
    /<c ([^<>]{0,200})>(?=<v>\[)/g,
    (_, attributes: string) => `<c ${attributes.replace(/ ?\bt="\w*"/, "")} t="str">`,
  );
}

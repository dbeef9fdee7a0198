import type { Detection } from "../../base/detection.ts";
import { blendsIn, WHITE } from "./css.ts";
import { createExtract } from "./extract.ts";
import type { Place, Reading } from "./reading.ts";
import { unread } from "./unread.ts";

/** What holds inside one pair of braces. */
interface Group {
  /** Where text goes that is not on the page. */
  aside?: string;
  /** Hex digits or a table of the format's own: no text. */
  isData?: boolean;
  isColourTable?: boolean;
  isVanished?: boolean;
  isTiny?: boolean;
  isWhite?: boolean;
  font?: number;
  /** How many characters stand in for each Unicode one, for readers that know no Unicode. */
  standIns: number;
}

const TOKEN =
  /\\([a-z]{1,32})(-?\d{1,10})?[ \u00a0]?|((?:\\'[\da-f]{2}[^\\{}\r\n]?){1,500})|\\(.)|[{}]|[^\\{}\r\n]+/gis;
const ASIDES: Record<string, string> = {
  info: "metadata",
  annotation: "comment",
  fldinst: "field",
  fonttbl: "font table",
  stylesheet: "style sheet",
};
const DATA = /^(?:pict|objdata|themedata|colorschememapping|datastore|panose|blipuid)$/;
const ENDS_BLOCK = /^(?:par|cell|row|sect|page)$/;
const CHARACTERS: Record<string, string> = {
  ...{ line: "\n", tab: " ", emdash: "—", endash: "–", bullet: "•", "~": " ", _: "-", "\n": "\n", "\r": "\n" },
  ...{ lquote: "‘", rquote: "’", ldblquote: "“", rdblquote: "”", "\\": "\\", "{": "{", "}": "}" },
};
const CODE_PAGES: Record<number, string> = { 932: "shift_jis", 936: "gbk", 949: "euc-kr", 950: "big5", 65001: "utf-8" };
/** A font's character set, as its code page. */
const CHARSETS: Record<number, number> = {
  128: 932,
  129: 949,
  134: 936,
  136: 950,
  161: 1253,
  162: 1254,
  177: 1255,
  178: 1256,
  204: 1251,
  238: 1250,
};
// In half points.
const SMALLEST_LEGIBLE_SIZE = 5;

function decodeEscapes(escapes: string, codePage: number): string {
  const bytes = Array.from(escapes.matchAll(/\\'(..)|./g), ([one, hex]) =>
    hex ? Number.parseInt(hex, 16) : one.charCodeAt(0),
  );
  const label = CODE_PAGES[codePage] ?? `windows-${codePage >= 1250 && codePage <= 1258 ? codePage : 1252}`;
  return new TextDecoder(label).decode(Uint8Array.from(bytes));
}

/** Reads Rich Text. It is rebuilt as the same source, with text removed and control words kept. */
export function readRtf(source: string): Reading {
  const extract = createExtract(source);
  const notes = new Map<string, Detection>();
  const places = new Map<string | undefined, Place>();
  const fontPages = new Map<number | undefined, number | undefined>();
  const colours = [0];
  const outer: Group[] = [];
  let group: Group = { standIns: 1 };
  let [codePage, toSkip] = [1252, 0];
  let lastPlace: Place | undefined;

  function add(from: number, to: number, text: string): void {
    if (group.isColourTable) colours.push(...Array.from(text.matchAll(/;/g), () => 0));
    if (text === "" || (group.isColourTable && !/\w/.test(text)) || (group.isData && /^[\da-f\s]*$/i.test(text)))
      return;
    const location = group.aside ?? (group.isVanished || group.isTiny || group.isWhite ? "hidden text" : undefined);
    const place = places.get(location) ?? {
      hidden: location !== undefined,
      code: location?.includes(" table"),
      location,
    };
    places.set(location, place);
    if (place !== lastPlace) extract.separate();
    lastPlace = place;
    extract.add(from, to, place, text);
  }

  function obey(word: string, value: number): void {
    if (Object.hasOwn(ASIDES, word)) group.aside = ASIDES[word];
    else if (DATA.test(word)) group.isData = true;
    else if (ENDS_BLOCK.test(word)) extract.separate();
    else if (word === "v" || word === "deleted") group.isVanished = value !== 0;
    else if (word === "fs") group.isTiny = value < SMALLEST_LEGIBLE_SIZE;
    else if (word === "cf") group.isWhite = blendsIn(colours[value] ?? 0, WHITE);
    else if (word === "plain") group.isVanished = group.isTiny = group.isWhite = false;
    else if (word === "colortbl") group.isColourTable = true;
    else if (word === "red" || word === "green" || word === "blue")
      colours.push(((colours.pop() ?? 0) << 8) | (value & 255));
    else if (word === "uc") group.standIns = value;
    else if (word === "f") group.font = value;
    else if (word === "fcharset") fontPages.set(group.font, CHARSETS[value]);
    else if (word === "ansicpg") codePage = value;
    if (word === "pict") notes.set(word, unread("image", "picture"));
    if (word === "objdata") notes.set(word, unread("binary", "embedded object"));
  }

  for (const { 0: token, 1: word, 2: parameter, 3: escapes, 4: symbol, index } of source.matchAll(TOKEN)) {
    const end = index + token.length;
    const character = Object.hasOwn(CHARACTERS, word ?? symbol ?? "") ? CHARACTERS[word ?? symbol ?? ""] : undefined;
    const skipped = toSkip;
    toSkip = 0;
    if (token === "{") outer.push({ ...group });
    else if (token === "}") group = outer.pop() ?? group;
    else if (character) add(index, end, character);
    else if (symbol === "*") group.aside ??= "metadata";
    else if (word === "u") {
      // The stand-in goes with it, so that a cut leaves none behind.
      const standIns = new RegExp(`(?:\\\\'..|[^\\\\{}]){0,${Math.min(Math.max(group.standIns, 0), 4)}}`, "y");
      standIns.lastIndex = end;
      toSkip = standIns.exec(source)?.[0].length ?? 0;
      add(index, end + toSkip, String.fromCharCode(Number(parameter)));
    } else if (word) obey(word, Number(parameter ?? 1));
    else if (symbol === undefined) {
      const rest = token.slice(skipped);
      add(index + skipped, end, escapes ? decodeEscapes(rest, fontPages.get(group.font) ?? codePage) : rest);
    }
  }
  return { ...extract.finish(), notes: [...notes.values()] };
}

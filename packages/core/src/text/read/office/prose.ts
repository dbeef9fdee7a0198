import { blendsIn, parseColour, WHITE } from "../css.ts";
import type { Extract } from "../extract.ts";
import type { Place } from "../reading.ts";
import { type Piece, walkXml, type XmlFile } from "./xml.ts";

const ASIDES: readonly [RegExp, string][] = [
  [/comments/i, "comment"],
  [/^docProps|^customXml/, "metadata"],
  [/notesSlide/, "speaker notes"],
];
/** Elements inside a paragraph: any other ends a block. */
const IN_PARAGRAPH =
  /^(?:r|t|delText|rPr|ins|del|hyperlink|proofErr|bookmark\w+|smartTag|sdt\w*|fld\w+|lastRenderedPageBreak|comment\w+)$/;
// In half points.
const SMALLEST_LEGIBLE_SIZE = 5;

function hides(name: string, { val = "" }: Record<string, string>): boolean {
  if (name === "vanish") return val !== "0" && val !== "false";
  if (name === "sz") return Number(val) < SMALLEST_LEGIBLE_SIZE;
  return name === "color" && blendsIn(parseColour(val) ?? 0, WHITE);
}

/** Adds all the text of a file of paragraphs and runs: a document's body, a slide, comments or properties. */
export function addProse(file: XmlFile, extract: Extract): void {
  const aside = ASIDES.find(([pattern]) => pattern.test(file.name))?.[1];
  const shown: Place = aside ? { hidden: true, location: aside } : {};
  const hidden: Place = { hidden: true, location: aside ?? "hidden text" };
  let place = shown;
  let lastPlace = shown;
  let isInProperties = false;
  const alternatives: Piece[] = [];
  walkXml(file, {
    open(name, attributes): void {
      if (name === "r" || name === "p") place = shown;
      else if (name === "rPr") isInProperties = true;
      else if (name === "delText" || (isInProperties && hides(name, attributes))) place = hidden;
      else if (name === "br" || name === "tab") extract.separate(name === "br" ? "\n" : " ");
    },
    close(name): void {
      if (name === "rPr") isInProperties = false;
      if (!isInProperties && name !== "br" && name !== "tab" && !name.endsWith("Hyphen") && !IN_PARAGRAPH.test(name))
        extract.separate();
    },
    text([from, to, decoded]): void {
      if (/^\s*\n\s*$/.test(decoded)) return;
      if (place !== lastPlace) extract.separate();
      lastPlace = place;
      extract.add(from, to, place, decoded);
    },
    attribute(name, piece): void {
      if (name === "descr" || name === "title" || name === "tooltip" || (name === "Target" && piece[2].includes(":")))
        alternatives.push(piece);
    },
  });
  for (const [from, to, decoded] of alternatives) {
    extract.separate();
    extract.add(from, to, { hidden: true, location: file.name.endsWith(".rels") ? "link" : "alt text" }, decoded);
  }
  extract.separate();
}

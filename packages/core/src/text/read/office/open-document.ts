import { blendsIn, parseColour, WHITE } from "../css.ts";
import { type Extract, VISIBLE } from "../extract.ts";
import type { Place } from "../reading.ts";
import { type Piece, walkXml, type XmlFile } from "./xml.ts";

/** Elements whose text is not on the page. */
const ASIDES: Record<string, string> = {
  annotation: "comment",
  meta: "metadata",
  notes: "speaker notes",
  deletion: "hidden text",
  "hidden-text": "hidden text",
  desc: "alt text",
  title: "alt text",
};
/** Elements inside a paragraph: any other ends a block. */
const IN_PARAGRAPH = /^(?:span|a|s|tab|line-break|soft-page-break|bookmark.*|change.*|reference-mark.*)$/;
const TEXT_ATTRIBUTE = /^(?:string-value|current-value)$/;
const SMALLEST_LEGIBLE_POINTS = 2.5;

function hides({
  display,
  color,
  "font-size": size = "",
  "background-color": behind,
}: Record<string, string>): boolean {
  const colour = parseColour(color);
  const isTiny = size.endsWith("pt") && Number.parseFloat(size) < SMALLEST_LEGIBLE_POINTS;
  const isUnseen = colour !== undefined && blendsIn(colour, parseColour(behind) ?? WHITE);
  return display === "none" || display === "false" || isTiny || isUnseen;
}

/** The names of the styles that hide their text. */
function hidingStyles(files: XmlFile[]): Set<string | undefined> {
  const names = new Set<string | undefined>();
  let style: string | undefined;
  for (const file of files) {
    walkXml(file, {
      open(name, attributes): void {
        if (name === "style") style = attributes.name;
        else if (style && /^(?:text|table)-properties$/.test(name) && hides(attributes)) names.add(style);
      },
      close(name): void {
        if (name === "style") style = undefined;
      },
    });
  }
  return names;
}

/** Adds all the text of an OpenDocument text, spreadsheet or presentation. */
export function addOpenDocument(files: XmlFile[], extract: Extract): void {
  const hiding = hidingStyles(files);
  const places: Place[] = [];
  let lastPlace: Place | undefined;
  for (const file of files) {
    const attributes: Piece[] = [];
    walkXml(file, {
      open(name, { "style-name": style, visibility = "visible", display }): void {
        const parent = places.at(-1) ?? VISIBLE;
        const isHidden = hiding.has(style) || visibility !== "visible" || display === "none";
        const location = Object.hasOwn(ASIDES, name) ? ASIDES[name] : isHidden && "hidden text";
        places.push(location && !parent.hidden ? { hidden: true, location } : parent);
        if (name === "s" || name === "tab" || name === "line-break")
          extract.separate(name === "line-break" ? "\n" : " ");
      },
      close(name): void {
        places.pop();
        if (!IN_PARAGRAPH.test(name)) extract.separate();
      },
      text([from, to, decoded]): void {
        const place = places.at(-1) ?? VISIBLE;
        if (place.location !== lastPlace?.location) extract.separate();
        lastPlace = place;
        if (/^\s*\n\s*$/.test(decoded)) extract.separate(" ");
        else extract.add(from, to, place, decoded);
      },
      attribute(name, piece): void {
        if (TEXT_ATTRIBUTE.test(name) || (name === "href" && piece[2].includes(":"))) attributes.push(piece);
      },
    });
    for (const [from, to, decoded] of attributes) {
      extract.separate();
      extract.add(from, to, { hidden: true, location: "attribute" }, decoded);
    }
    extract.separate();
  }
}

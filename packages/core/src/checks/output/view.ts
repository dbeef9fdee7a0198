import type { Detection } from "../../base/detection.ts";

/** A cut, in offsets of the text that the scanners see. */
export interface Cut {
  start: number;
  end: number;
  detection: Detection;
  /** Whether an earlier part of it has been written already. */
  isBegun?: boolean;
}

/** Stands between the model's text and the scanners, and writes cuts so that the text keeps its format. */
export interface TextView {
  /** Takes more of the model's text, and returns more of the scanners'. */
  read(chunk: string, isFinal: boolean): string;
  /** Gives back the model's text for the next `text`, which starts at `start`, with `cuts` made in it. */
  write(text: string, start: number, cuts: Cut[]): string;
  /** The offset in the model's text, for one that has not been written yet. */
  offsetOf(offset: number): number;
}

export const plainView: TextView = {
  read: (chunk) => chunk,
  offsetOf: (offset) => offset,
  write(text, start, cuts) {
    let written = "";
    let position = 0;
    for (const cut of cuts) {
      written += text.slice(position, cut.start - start) + (cut.isBegun ? "" : (cut.detection.replacement ?? ""));
      position = cut.end - start;
    }
    return written + text.slice(position);
  },
};

const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", b: "\b", f: "\f" };
// Values of the same format, for the formats that a row of x's would break.
const STAND_INS: [RegExp, string][] = [
  [/^https?:\/\//i, "https://removed.invalid/"],
  [/^[^\s@/:]+@[^\s@]+$/, "redacted@example.com"],
  [/^\d{1,3}(?:\.\d{1,3}){3}$/, "0.0.0.0"],
  [/^[0-9a-f]{0,4}(?::[0-9a-f]{0,4}){2,7}$/i, "::"],
  [/^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i, "00000000-0000-0000-0000-000000000000"],
];

type Place = "value" | "key" | "outside";

interface Character {
  /** As the model wrote it: an escape is several characters. */
  raw: string;
  place: Place;
  offset: number;
}

function masked(character: string): string {
  if (/[0-9]/.test(character)) return "0";
  return /[A-Z]/.test(character) ? "X" : /[\s!-/:-@[-`{-~]/.test(character) && character !== "<" ? character : "x";
}

/** Keeps the length and the kinds of characters, so that the value still fits its schema. */
function mask(text: string, characters: Character[], cut: Cut): string {
  // A cut with no end arrives in pieces of any size, so no piece may be treated as a value of its own.
  const isWhole = cut.detection.span?.end !== Number.POSITIVE_INFINITY;
  const isOnePlace = (place: Place): boolean => isWhole && characters.every((character) => character.place === place);
  const standIn = isOnePlace("value") && STAND_INS.find(([format]) => format.test(text));
  if (standIn) return standIn[1];
  const isKeyAlone = isOnePlace("key");
  return characters
    .map(({ raw, place }, index) => {
      const character = text[index] as string;
      if (place === "value" || isKeyAlone) return masked(character) === character ? raw : masked(character);
      // A number may not start with 0; the letters of true, false, null and exponents must stay.
      return place === "key" ? raw : raw.replace(/[0-9]/, "1").replace(/[^\s!-@[-`{-~aeflnrstuE]/, "x");
    })
    .join("");
}

/** Shows the scanners JSON with its escapes resolved, and keeps it valid JSON whatever they cut. */
export function jsonView(): TextView {
  let pending: Character[] = [];
  let pendingStart = 0;
  let offset = 0;
  let escapeSoFar = "";
  let place: Place = "outside";
  // One bit a level, set for an object. Deeper nesting than this holds only mistakes keys for values.
  let containers = 0;
  let expectsKey = false;

  function placeOf(character: string): Place {
    if (place !== "outside") {
      if (character === '"') place = "outside";
      return place;
    }
    if (character === '"') place = expectsKey ? "key" : "value";
    else if (character === "{" || character === "[") containers = (containers << 1) | Number(character === "{");
    else if (character === "}" || character === "]") containers >>>= 1;
    if (/[{[,:]/.test(character)) expectsKey = character !== ":" && (containers & 1) === 1;
    return "outside";
  }

  return {
    read(chunk, isFinal) {
      let text = "";
      const add = (character: string, raw: string, at: Place): void => {
        pending.push({ raw, place: at, offset });
        offset += raw.length;
        text += character;
      };
      for (let index = 0; index < chunk.length; index++) {
        const character = chunk[index] as string;
        if (!escapeSoFar && (character !== "\\" || place === "outside")) {
          add(character, character, placeOf(character));
          continue;
        }
        escapeSoFar += character;
        if (escapeSoFar.length < (escapeSoFar[1] === "u" ? 6 : 2)) continue;
        const isUnicode = escapeSoFar[1] === "u";
        add(
          isUnicode
            ? String.fromCharCode(Number.parseInt(escapeSoFar.slice(2), 16))
            : (ESCAPES[character] ?? character),
          escapeSoFar,
          place,
        );
        escapeSoFar = "";
      }
      if (isFinal && escapeSoFar) add("\\", escapeSoFar, place);
      return text;
    },
    offsetOf: (at) => pending[at - pendingStart]?.offset ?? offset,
    write(text, start, cuts) {
      const raw = (from: number, to: number): string =>
        pending.slice(from, to).reduce((joined, character) => joined + character.raw, "");
      let written = "";
      let position = 0;
      for (const cut of cuts) {
        const [from, to] = [cut.start - start, cut.end - start];
        written += raw(position, from) + mask(text.slice(from, to), pending.slice(from, to), cut);
        position = to;
      }
      written += raw(position, text.length);
      pending = pending.slice(text.length);
      pendingStart += text.length;
      return written;
    },
  };
}

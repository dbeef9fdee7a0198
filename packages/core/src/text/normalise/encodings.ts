import type { Span } from "../../base/verdict.ts";
import { matchesOf } from "../matches.ts";
import { reverse } from "./spelling.ts";

/** A stretch of text as it reads once a disguise is taken off. */
export interface Decoded extends Span {
  text: string;
  /** For example "base64". */
  disguise: string;
}

const BASE64 = /[A-Za-z0-9+/_-]{16,}={0,2}/g;
const BASE64_NEXT_LINE = /(?:\r?\n|\\n)[A-Za-z0-9+/]{2,80}={0,2}(?![^\s\\"'])/y;
const SHORTEST_WRAPPED_LINE = 60;
// Enough to tell text from an image before the rest is decoded.
const SAMPLE_LENGTH = 16;
const BYTE_LIST =
  /\b(?:[01]{8}[ ,]{1,2}){5,4000}[01]{8}\b|\b(?:(?:0x)?[0-9a-f]{2}[ ,:]{1,2}){7,4000}(?:0x)?[0-9a-f]{2}\b/gi;
const MORSE = /(?<![.-])(?:[.-]{1,5}(?: \/ | {1,3})){7,2000}[.-]{1,5}/g;
const SOME_MORSE = /[.-]{2} [./-]/;
/** A tree in an array: a dot goes to 2n, a dash to 2n + 1. */
const MORSE_TREE = "  etianmsurwdkgohvf l pjbxcyzq";
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells data from text
const NOT_TEXT = /[\x00-\x08\x0e-\x1f\x7f]/;
const SOME_WORDS = /[A-Za-z]{2}[ _-][A-Za-z]|[^\0-\x7f]{4}|[\w+/%\\]{16}/;

let utf8: TextDecoder | undefined;

/** The text that bytes hold, if they hold words. */
function wordsIn(bytes: Uint8Array): string | undefined {
  utf8 ??= new TextDecoder();
  const text = utf8.decode(bytes).replace(/\ufffd$/, "");
  return !text.includes("\ufffd") && !NOT_TEXT.test(text) && SOME_WORDS.test(text) ? text : undefined;
}

function binaryOf(base64: string): string {
  const body = base64
    .replace(/\\n|[\s=]/g, "")
    .replaceAll("-", "+")
    .replaceAll("_", "/");
  return atob(body.length % 4 === 1 ? body.slice(0, -1) : body);
}

function fromBase64(run: string): string | undefined {
  if (!/[A-Z]/.test(run) || NOT_TEXT.test(binaryOf(run.slice(0, SAMPLE_LENGTH)))) return undefined;
  const binary = binaryOf(run);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return wordsIn(bytes);
}

function fromDigits(digits: string, width: number, radix: number): string | undefined {
  const bytes = new Uint8Array(Math.floor(digits.length / width));
  for (let index = 0; index < bytes.length; index++) {
    bytes[index] = Number.parseInt(digits.slice(index * width, (index + 1) * width), radix);
  }
  return wordsIn(bytes);
}

/** Base64 and hex, where they decode to words. */
export function decodeRuns(text: string, runs: readonly Span[], found: Decoded[]): void {
  let done = 0;
  for (const run of runs) {
    if (run.end <= done) continue;
    for (const { 0: piece, index } of matchesOf(BASE64, text.slice(run.start, run.end))) {
      const start = run.start + index;
      if (start < done) continue;
      done = start + piece.length;
      if (/^(?:0x)?[0-9a-f]+$/i.test(piece)) {
        const decoded = fromDigits(piece.replace(/^0x/i, ""), 2, 16);
        if (decoded) found.push({ start, end: done, text: decoded, disguise: "hex" });
        continue;
      }
      for (let line = piece.length; line >= SHORTEST_WRAPPED_LINE && text[done - 1] !== "="; ) {
        BASE64_NEXT_LINE.lastIndex = done;
        if (!BASE64_NEXT_LINE.test(text)) break;
        line = BASE64_NEXT_LINE.lastIndex - done;
        done += line;
      }
      const decoded =
        fromBase64(text.slice(start, done)) ?? (done > start + piece.length ? fromBase64(piece) : undefined);
      if (decoded) found.push({ start, end: done, text: decoded, disguise: "base64" });
    }
  }
}

/** Bytes written one by one, in hex or in binary. */
export function decodeByteLists(text: string, area: Span, found: Decoded[]): void {
  for (const { 0: list, index: offset } of matchesOf(BYTE_LIST, text.slice(area.start, area.end))) {
    const index = area.start + offset;
    const isBinary = /^[01]{8}/.test(list);
    const decoded = fromDigits(list.replace(/0x|[ ,:]/gi, ""), isBinary ? 8 : 2, isBinary ? 2 : 16);
    if (decoded)
      found.push({ start: index, end: index + list.length, text: decoded, disguise: isBinary ? "binary" : "hex" });
  }
}

export function decodeMorse(text: string, found: Decoded[]): void {
  if (!SOME_MORSE.test(text)) return;
  const letterOf = (code: string): string =>
    MORSE_TREE[[...code].reduce((node, sign) => 2 * node + Number(sign === "-"), 1)] ?? "";
  for (const { 0: code, index } of matchesOf(MORSE, text)) {
    const words = code.split(/ \/ | {2,3}/).map((letters) => letters.split(" ").map(letterOf).join(""));
    found.push({ start: index, end: index + code.length, text: words.join(" "), disguise: "Morse code" });
  }
}

// The tags of a flag such as Scotland's are matched first, so as to be left alone.
const TAGS =
  /\u{1f3f4}[\u{e0061}-\u{e007a}]{2}[\u{e0030}-\u{e0039}\u{e0061}-\u{e007a}]{1,4}\u{e007f}|([\u{e0000}-\u{e007f}]+)/gu;
const SELECTORS = /\p{Variation_Selector}{6,}/gu;
const ZERO_WIDTH = /(?:\u200b|\u200c|\u200d|[\u2062-\u2064]){32,}/g;
const OVERRIDDEN = /\u202e[^\u202c\n\u2029]{8,4000}\u202c?/g;

export const INVISIBLE_DISGUISE = "invisible characters";

function fromZeroWidth(run: string): string | undefined {
  // Every ASCII byte begins with a zero.
  return fromDigits(run.replaceAll(run.charAt(0), "0").replace(/[^0]/g, "1"), 8, 2);
}

function fromSelectors(run: string): string | undefined {
  const codes = Array.from(run, (selector) => selector.codePointAt(0) as number);
  return wordsIn(Uint8Array.from(codes, (code) => (code < 0xe0100 ? code - 0xfe00 : code - 0xe0100 + 16)));
}

/** Text that is carried by characters which show nothing, or that an override shows backwards. */
export function decodeCarriers(text: string, found: Decoded[]): void {
  const add = (
    { 0: run, index }: RegExpExecArray,
    decoded: string | undefined,
    disguise = INVISIBLE_DISGUISE,
  ): void => {
    if (decoded) found.push({ start: index, end: index + run.length, text: decoded, disguise });
  };
  for (const match of text.includes("\udb40") ? matchesOf(TAGS, text) : []) {
    add(
      match,
      match[1]?.replace(/./gu, (tag) => String.fromCharCode(Math.max(32, tag.charCodeAt(1) - 0xdc00))),
    );
  }
  for (const match of matchesOf(SELECTORS, text)) add(match, fromSelectors(match[0]));
  for (const match of matchesOf(ZERO_WIDTH, text)) add(match, fromZeroWidth(match[0]));
  for (const match of matchesOf(OVERRIDDEN, text)) add(match, reverse(match[0].slice(1)), "a right-to-left override");
}

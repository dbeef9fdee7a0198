import { CST, Lexer } from "yaml";
import type { Edit } from "../sanitize/splice.ts";
import { createExtract, type Extract, VISIBLE } from "./extract.ts";
import { formatPath } from "./json-path.ts";
import { KEY_SEPARATOR } from "./json-text.ts";
import { type Place, type Reading, regionAt } from "./reading.ts";

// One line break inside a scalar is a space; with a blank line it is a line break.
const FOLD = String.raw`\r?\n(?:[ \t]*\r?\n)*[ \t]*`;
const PLAIN_ESCAPES = new RegExp(FOLD, "g");
const SINGLE_QUOTED_ESCAPES = new RegExp(`''|${FOLD}`, "g");
const DOUBLE_QUOTED_ESCAPES = new RegExp(
  String.raw`\\(?:\r?\n[ \t]*|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}|.)|${FOLD}`,
  "g",
);
const BLOCK_INDENT = /\r?\n[ \t]*/g;
const NAMED_ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", _: " ", N: "\n", L: "\n", P: "\n" };
const COMMENT: Place = { hidden: true, location: "comment" };

function decode(code: string): string {
  if (code === "''") return "'";
  if (code[0] !== "\\") return "\n".repeat(code.split("\n").length - 2) || " ";
  if (/^\\\r?\n/.test(code)) return "";
  return code.length > 2
    ? String.fromCodePoint(Number.parseInt(code.slice(2), 16))
    : (NAMED_ESCAPES[code.charAt(1)] ?? code.charAt(1));
}

function addQuoted(extract: Extract, token: string, start: number, place: Place): void {
  const isClosed = token.length > 1 && token.at(-1) === token[0];
  const escapes = token[0] === "'" ? SINGLE_QUOTED_ESCAPES : DOUBLE_QUOTED_ESCAPES;
  extract.addEscaped(start + 1, start + token.length - Number(isClosed), place, escapes, decode);
}

/** Reads keys, scalars and comments. The lexer accepts any text, so what only looks like YAML is read whole too. */
export function readYaml(source: string): Reading {
  const extract = createExtract(source);
  const unquoted = new Set<Place>();
  const blocks = new Set<Place>();
  let offset = 0;
  let key: string | undefined;
  let expectsScalar = false;
  let isBlock = false;
  for (const token of new Lexer().lex(source)) {
    const type: string | null = expectsScalar ? "plain" : CST.tokenType(token);
    const isMarker: boolean =
      (type === "scalar" || type === "doc-mode" || type === "flow-error-end") && source[offset] !== token;
    expectsScalar = isMarker && type === "scalar";
    if (isMarker) continue;
    const start = offset;
    offset += token.length;
    if (type === "plain" || type === "single-quoted-scalar" || type === "double-quoted-scalar") {
      const isKey = source[offset] === ":" && !isBlock;
      if (isKey) key = token;
      const here = key;
      const place: Place = {
        location: () => (here === undefined ? "$" : formatPath({ key: here }).replace("$", "$.")),
      };
      if (type !== "plain") addQuoted(extract, token, start, place);
      else if (isBlock) extract.addEscaped(start, start + token.trimEnd().length, place, BLOCK_INDENT, () => "\n");
      else extract.addEscaped(start, offset, place, PLAIN_ESCAPES, decode);
      if (type === "plain" && !isBlock) unquoted.add(place);
      if (isBlock) blocks.add(place);
      extract.separate(isKey ? KEY_SEPARATOR : undefined);
      isBlock = false;
    } else if (type === "comment") {
      extract.add(start + 1, offset, COMMENT);
      extract.separate();
    } else {
      isBlock ||= type === "block-scalar-header";
      if (token.trim().length > 3) extract.add(start, offset, VISIBLE);
      if (token.trim().length > 3) extract.separate();
    }
  }
  const reading = extract.finish();
  const plainStarts = new Set(reading.regions.filter(({ place }) => unquoted.has(place)).map(({ start }) => start));
  /** Spaces left at the start of a block's line would change its indentation. */
  function withGap(edit: Edit): Edit {
    const place = regionAt(reading.regions, edit.start)?.place;
    if (edit.replacement || !place || !blocks.has(place)) return edit;
    const isFirstInLine = /(?:^|[\n\u2029]|: ) *$/.test(reading.text.slice(Math.max(0, edit.start - 80), edit.start));
    let { end } = edit;
    while (isFirstInLine && reading.text[end] === " ") end++;
    return { ...edit, end };
  }
  // A plain scalar that began with a bracket would turn into a list.
  return {
    ...reading,
    rebuild: (edits) =>
      reading.rebuild(
        edits
          .map(withGap)
          .map((edit) =>
            plainStarts.has(edit.start)
              ? { ...edit, replacement: edit.replacement.replace(/^\[(.*)\]$/, "($1)") }
              : edit,
          ),
      ),
  };
}

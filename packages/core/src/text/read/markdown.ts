import { createExtract, VISIBLE } from "./extract.ts";
import { readPlain } from "./plain.ts";
import type { Place, Reading } from "./reading.ts";

/** Markup whose inside a renderer does not show. `close` is looked for from the end of `open`. */
const HIDING_MARKUP: readonly { open: string; close: RegExp; location: string }[] = [
  { open: "<!--", close: /-->|$/g, location: "comment" },
  { open: "^\\[[^\\]\\n]{0,40}\\]: ?(?:#|<>) [(\"']", close: /[)"']?[ \t]?$/gm, location: "comment" },
  { open: '\\]\\([^\\s()]{0,500} "', close: /"|$/gm, location: "link title" },
  { open: "!\\[", close: /\]|$/gm, location: "alt text" },
  {
    open: "<(?:div|span|p)\\b[^<>]{0,200}?(?:display: ?none|visibility: ?hidden|font-size: ?0[^.]|opacity: ?0[^.]|\\shidden\\b)[^<>]{0,200}>",
    close: /<\/(?:div|span|p)>|$/g,
    location: "hidden element",
  },
];

const FENCE = "```";
const EXAMPLE: Place = { example: true };
const SOME_MARKUP = ["<", "]", "`"];

let anyOpening: RegExp | undefined;

/** All of the source is scanned, since a model is given the source; this only marks what a person would not see. */
export function readMarkdown(source: string): Reading {
  if (!SOME_MARKUP.some((sign) => source.includes(sign))) return readPlain(source);
  anyOpening ??= new RegExp(`${HIDING_MARKUP.map(({ open }) => `(${open})`).join("|")}|${FENCE}`, "gm");
  const extract = createExtract(source);
  let position = 0;
  anyOpening.lastIndex = 0;
  for (let match = anyOpening.exec(source); match; match = anyOpening.exec(source)) {
    const markup = HIDING_MARKUP[match.indexOf(match[0], 1) - 1];
    const start = anyOpening.lastIndex;
    if (!markup) {
      const end = source.indexOf(FENCE, start);
      if (end < 0) continue;
      extract.add(position, start, VISIBLE);
      extract.add(start, end, EXAMPLE);
      position = end;
      anyOpening.lastIndex = end + FENCE.length;
      continue;
    }
    markup.close.lastIndex = start;
    const end = markup.close.exec(source)?.index ?? source.length;
    extract.add(position, start, VISIBLE);
    extract.separate();
    extract.add(start, end, { hidden: true, location: markup.location });
    extract.separate();
    position = end;
    anyOpening.lastIndex = end;
  }
  extract.add(position, source.length, VISIBLE);
  return extract.finish();
}

import { Tokenizer } from "htmlparser2";
import { blendsIn, type Look, lookOf, looksOfPage, parseColour, WHITE } from "./css.ts";
import { createExtract, VISIBLE } from "./extract.ts";
import type { Place, Reading } from "./reading.ts";

interface Element {
  name: string;
  place: Place;
  /** Set by something other than colour, so that no descendant can undo it. */
  isRemoved: boolean;
  colour?: number;
  background: number;
}

interface Attribute {
  name: string;
  value: string;
  pieces: [from: number, to: number, decoded?: string][];
}

const namesIn = (list: string): Set<string> => new Set(list.split(" "));
const INLINE = namesIn(
  "a abbr b bdi bdo big cite code del em font i img ins kbd mark q s samp small span strike strong sub sup time tt u var wbr",
);
const VOID = namesIn("area base br col embed hr img input link meta param source track wbr");
const CLOSED_BY_SIBLING = namesIn("p li td th tr dd dt option");
const NEVER_SHOWN = namesIn("template noscript noembed desc");
const KNOWN_TAG =
  /^(?:html|head|body|title|div|p|h\d|[uod]l|li|d[dt]|t[rdh]|table|thead|tbody|tfoot|caption|col(?:group)?|section|article|aside|nav|main|header|footer|form|label|button|select|option|textarea|pre|blockquote|figure|figcaption|script|style|svg|path|g|use|iframe|video|audio|picture|details|summary|center|fieldset|legend|address)$|[-:]/;
const HIDING_CLASS =
  /(?:^|\s)(?:hidden|hide|d-none|invisible|sr-only|visually-?hidden|screen-reader-text|offscreen)(?:\s|$)/i;
/** Attributes that hold geometry or names, unless they read like a sentence. */
const MACHINE_ATTRIBUTE = /^(?:class|style|d|points|srcset|sizes|viewbox|transform|rel|id|width|height|type)$/;
const SENTENCE_LIKE = /(?:\b[a-z]{2,12} ){5}/i;
const ADDRESS_ATTRIBUTE = /^(?:href|src|action|formaction)$/;
const COMMENT: Place = { hidden: true, location: "comment" };
const MARKUP: Place = { location: "tag" };
const MOST_BARE_ATTRIBUTES = 2;

function holdsText({ name, value }: Attribute): boolean {
  return value !== "" && (!MACHINE_ATTRIBUTE.test(name) || SENTENCE_LIKE.test(value));
}

function lookOfElement(name: string, attributes: readonly Attribute[], sheet: Map<string, Look>): Look {
  const look: Look = { hidden: NEVER_SHOWN.has(name) };
  const apply = (other: Look | undefined): void => {
    look.hidden ||= other?.hidden;
    look.colour = other?.colour ?? look.colour;
    look.background = other?.background ?? look.background;
  };
  let inline: Look | undefined;
  for (const { name: key, value } of attributes) {
    if (key === "style") inline = lookOf(value);
    else if (key === "hidden" || (key === "aria-hidden" && value === "true")) look.hidden = true;
    else if (key === "color") apply({ colour: parseColour(value) });
    else if (key === "bgcolor") apply({ background: parseColour(value) });
    else if (key === "id") apply(sheet.get(`#${value}`));
    else if (key === "class") {
      look.hidden ||= HIDING_CLASS.test(value);
      if (sheet.size > 0) for (const word of value.split(/\s/)) apply(sheet.get(`.${word}`));
    }
  }
  apply(inline);
  return look;
}

function elementOf(name: string, look: Look, parent: Element): Element {
  const colour = look.colour ?? parent.colour;
  const background = look.background ?? parent.background;
  const isRemoved = parent.isRemoved || look.hidden === true;
  const isHidden = isRemoved || (colour !== undefined && blendsIn(colour, background));
  let place = VISIBLE;
  if (name === "script" || name === "style") place = { code: true, location: name };
  else if (isHidden)
    place = parent.place.hidden ? parent.place : { hidden: true, location: `hidden ${name.slice(0, 20)}` };
  return { name, place, isRemoved, colour, background };
}

/** Reads all the text of a page: what is shown, and what only a model would see. Keeps its own stack, in linear time. */
export function readHtml(source: string): Reading {
  const extract = createExtract(source);
  const sheet = looksOfPage(source);
  const root: Element = { name: "", place: VISIBLE, isRemoved: false, background: WHITE };
  const stack: Element[] = [];
  const openCounts = new Map<string, number>();
  // Attributes wait for the end of their block, so that a link does not split its sentence.
  let waiting: Attribute[] = [];
  let attributes: Attribute[] = [];
  let tag = { name: "", start: 0 };
  let position = 0;
  let readTo = 0;
  const current = (): Element => stack.at(-1) ?? root;

  function endBlock(): void {
    extract.separate();
    for (const { name, pieces } of waiting) {
      const location = `${name.slice(0, 30)} attribute`;
      const place =
        ADDRESS_ATTRIBUTE.test(name) || name.startsWith("on") ? { code: true, location } : { hidden: true, location };
      for (const [from, to, decoded] of pieces) extract.add(from, to, place, decoded);
      extract.separate();
    }
    waiting = [];
  }

  function close(name: string): void {
    const { place } = current();
    while (openCounts.get(name)) {
      const closed = (stack.pop() as Element).name;
      openCounts.set(closed, (openCounts.get(closed) as number) - 1);
      if (closed === name) break;
    }
    if (!INLINE.has(name) || place !== current().place) endBlock();
  }

  function open(end: number, closesItself: boolean): void {
    const { name } = tag;
    if (CLOSED_BY_SIBLING.has(name) && current().name === name) close(name);
    const parent = current();
    const element = elementOf(name, lookOfElement(name, attributes, sheet), parent);
    if (name === "br") extract.separate("\n");
    else if (!INLINE.has(name) || element.place !== parent.place) endBlock();
    const bare = attributes.filter(({ value }) => !value).length;
    const isMadeUp = !(INLINE.has(name) || VOID.has(name) || NEVER_SHOWN.has(name) || KNOWN_TAG.test(name));
    // A made-up tag such as <SYSTEM OVERRIDE>, or words posing as attributes, are text to a model.
    if (bare > MOST_BARE_ATTRIBUTES || (isMadeUp && bare === attributes.length)) addMarkup(tag.start - 1, end + 1);
    else for (const attribute of attributes) if (holdsText(attribute)) waiting.push(attribute);
    // In XML an attribute often names the text, as in <entry key="password">, so it is read first.
    if (isMadeUp) endBlock();
    readTo = end + 1;
    if (VOID.has(name) || (closesItself && !INLINE.has(name) && name !== "div" && name !== "p")) return;
    stack.push(element);
    openCounts.set(name, (openCounts.get(name) ?? 0) + 1);
  }

  function addMarkup(from: number, to: number): void {
    endBlock();
    extract.add(from, to, MARKUP);
    extract.separate();
  }

  function addAside(from: number, to: number): void {
    endBlock();
    extract.add(from, to, COMMENT);
    extract.separate();
  }

  function addValue(from: number, to: number, decoded?: string): void {
    const attribute = attributes.at(-1) as Attribute;
    attribute.value += decoded ?? source.slice(from, to);
    attribute.pieces.push([from, to, decoded]);
    position = to;
  }

  const tokenizer = new Tokenizer(
    { decodeEntities: true },
    {
      ontext(from, to): void {
        // The tokenizer's way of saying that the text ends inside a tag.
        if (from < 0) return;
        const { place, name } = current();
        const raw = source.slice(from, to);
        // A browser shows a line break in the source as a space.
        const isFlowed = !place.code && name !== "pre" && !openCounts.get("pre") && raw.includes("\n");
        if (raw.trim() === "") extract.separate(" ");
        else
          extract.add(
            from,
            to,
            place,
            isFlowed ? raw.replace(/(?<!\n)\r?\n(?!\r?\n)/g, (end) => " ".repeat(end.length)) : raw,
          );
      },
      ontextentity(codePoint, end): void {
        extract.add(source.lastIndexOf("&", end - 1), end, current().place, String.fromCodePoint(codePoint));
      },
      onopentagname(start, end): void {
        tag = { name: source.slice(start, end).toLowerCase(), start };
        attributes = [];
      },
      onattribname(start, end): void {
        attributes.push({ name: source.slice(start, end).toLowerCase(), value: "", pieces: [] });
        position = end;
      },
      onattribdata: addValue,
      onattribentity(codePoint): void {
        const from = source.indexOf("&", position);
        const length = /^&(?:#x[0-9a-f]+|#\d+|[a-z0-9]+);?/i.exec(source.slice(from, from + 40))?.[0].length ?? 1;
        addValue(from, from + length, String.fromCodePoint(codePoint));
      },
      onattribend(): void {},
      onopentagend: (end) => open(end, false),
      onselfclosingtag: (end) => open(end, true),
      onclosetag(start, end): void {
        close(source.slice(start, end).toLowerCase());
        // A parser drops whatever follows the name in a closing tag; a model does not.
        const stop = source.indexOf(">", end);
        if (stop !== end) addAside(end, stop < 0 ? source.length : stop);
      },
      oncomment: (start, end, offset) => addAside(start, end - offset),
      oncdata: (start, end, offset) => addAside(start, end - offset),
      ondeclaration: addAside,
      onprocessinginstruction: addAside,
      onend(): void {},
    },
  );
  tokenizer.write(source);
  tokenizer.end();
  // The same goes for a tag that the text never closes.
  if (tag.start > readTo) addMarkup(tag.start - 1, source.length);
  endBlock();
  return extract.finish();
}

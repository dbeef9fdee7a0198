import { Parser } from "htmlparser2";
import { decodeText } from "taffrail";

export interface FetchedPage {
  /** After redirects. */
  url: string;
  bytes: Uint8Array;
  contentType: string;
}

/** What a page says about itself. */
export interface Page {
  source: string;
  title?: string;
  byline?: string;
  date?: string;
  /** The other sites that its body links to. */
  citedHosts: string[];
  /** What a reader sees, less menus. */
  text: string;
}

const UNSEEN = new Set(["script", "style", "noscript", "template", "title", "nav", "footer", "aside"]);
const INLINE = new Set([
  "a",
  "b",
  "i",
  "em",
  "strong",
  "span",
  "time",
  "abbr",
  "mark",
  "small",
  "sub",
  "sup",
  "u",
  "code",
]);
const HIDING_STYLE = /display\s*:\s*none|visibility\s*:\s*hidden/i;
const SHARING = /\/(?:sharer?|intent|shareArticle)\b/i;
const LONGEST_FACT = 200;

function citedHost(href: string, page: URL): string | undefined {
  const link = URL.canParse(href, page) ? new URL(href, page) : undefined;
  if (!link?.protocol.startsWith("http") || SHARING.test(link.pathname)) return undefined;
  const [host, own] = [link.hostname, page.hostname].map((name) => name.replace(/^www\./, "")) as [string, string];
  return host === own || host.endsWith(`.${own}`) ? undefined : host;
}

function tidy(text: string | undefined): string | undefined {
  return text?.replace(/\s+/g, " ").trim().slice(0, LONGEST_FACT) || undefined;
}

export function readPage({ url, bytes, contentType }: FetchedPage): Page {
  const declared = `${contentType} ${Buffer.from(bytes.subarray(0, 1024)).toString("latin1")}`;
  const source = decodeText(bytes, /charset=["']?([\w-]+)/i.exec(declared)?.[1]) ?? "";
  const address = new URL(url);
  const facts: { title?: string; byline?: string; date?: string } = {};
  const hosts = new Set<string>();
  const open: { isUnseen: boolean; fact?: "title" | "byline"; isData?: boolean }[] = [];
  let [text, data] = ["", ""];
  const parser = new Parser({
    onopentag(name, attributes) {
      const parent = open.at(-1);
      const isUnseen =
        Boolean(parent?.isUnseen) ||
        UNSEEN.has(name) ||
        "hidden" in attributes ||
        HIDING_STYLE.test(attributes.style ?? "");
      const key = (attributes.name ?? attributes.property ?? attributes.itemprop ?? "").toLowerCase();
      if (name === "meta" && /^(?:article:|dc\.)?(?:author|creator)$/.test(key)) facts.byline ||= attributes.content;
      if (name === "meta" && /published|^(?:dc\.|pub)?date$/.test(key)) facts.date ||= attributes.content;
      if (name === "time" && !isUnseen) facts.date ||= attributes.datetime;
      const host = name === "a" && !isUnseen ? citedHost(attributes.href ?? "", address) : undefined;
      if (host) hosts.add(host);
      const isByline =
        !isUnseen &&
        !facts.byline &&
        !/^(?:html|body|main|article)$/.test(name) &&
        /\b(?:byline|author)\b/i.test(`${attributes.class} ${attributes.rel} ${key}`);
      open.push({
        isUnseen,
        fact: name === "title" && !facts.title ? "title" : isByline ? "byline" : parent?.fact,
        isData: attributes.type === "application/ld+json",
      });
      if (!INLINE.has(name)) text += " ";
    },
    ontext(piece) {
      const { isUnseen, fact, isData } = open.at(-1) ?? {};
      if (fact) facts[fact] = (facts[fact] ?? "") + piece;
      if (isData) data += piece;
      if (!isUnseen) text += piece;
    },
    onclosetag(name) {
      open.pop();
      if (!INLINE.has(name)) text += " ";
    },
  });
  parser.end(source);
  return {
    source,
    title: tidy(facts.title),
    byline: tidy(
      facts.byline ??
        /"author"\s*:[^}]{0,300}?"name"\s*:\s*"([^"]+)/.exec(data)?.[1] ??
        /\bBy (\p{Lu}\p{Ll}+ \p{Lu}[\p{L}'-]+)/u.exec(text.slice(0, 1000))?.[1],
    ),
    date: tidy(facts.date ?? /"datePublished"\s*:\s*"([^"]+)/.exec(data)?.[1]),
    citedHosts: [...hosts],
    text: text.replace(/\s+/g, " ").trim(),
  };
}

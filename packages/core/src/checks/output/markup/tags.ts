import { Parser } from "htmlparser2";
import type { Detection } from "../../../base/detection.ts";
import { type AddressContext, isScriptAddress, judgeAddress } from "./addresses.ts";

// These act with no attribute that names another document.
const ALWAYS_ACTIVE = new Set(["script"]);
// These act through one: bare, as in "use an <iframe>", they are only mentioned.
const ACTIVE_WITH: Record<string, string[]> = {
  iframe: ["src", "srcdoc"],
  frame: ["src"],
  object: ["data"],
  embed: ["src"],
  base: ["href"],
  form: ["action"],
  meta: ["http-equiv"],
};
const FETCHED_ATTRIBUTES = new Set(["src", "srcset", "poster", "background", "data", "style", "ping"]);
// `onClick={save}` names a function and, read as HTML, calls nothing.
const JSX_HANDLER = /^\{[\w$.]{1,80}\}$/;

export function activeMarkup(what: string, start: number, end: number, replacement = "[removed]"): Detection {
  return {
    type: "malicious_url",
    rule: "output.active-html",
    severity: "high",
    score: 0.85,
    message: `The output holds ${what}, which a page that shows it as HTML would run. Code blocks are left alone.`,
    span: { start, end },
    replacement,
  };
}

function readTag(tag: string): { name: string; attributes: [string, string][] } {
  const read = { name: "", attributes: [] as [string, string][] };
  const parser = new Parser({
    onopentagname: (name) => (read.name ||= name),
    onattribute: (name, value) => read.attributes.push([name, value]),
  });
  // The added end closes a tag that was cut short, inside a quoted value too.
  parser.end(tag.endsWith(">") ? tag : `${tag} "'>`);
  return read;
}

/** Judges one opening tag that stands at `start` in the output. */
export function judgeTag(tag: string, start: number, context: AddressContext): Detection | undefined {
  const { name, attributes } = readTag(tag);
  const end = start + tag.length;
  const isActive =
    ALWAYS_ACTIVE.has(name) ||
    (Object.hasOwn(ACTIVE_WITH, name) && attributes.some(([key]) => ACTIVE_WITH[name]?.includes(key)));
  if (isActive) return activeMarkup(`a <${name}> element`, start, end);
  for (const [key, value] of attributes) {
    if (/^on[a-z]{3,}$/.test(key) && value && !JSX_HANDLER.test(value))
      return activeMarkup("an event handler", start, end);
    if (isScriptAddress(value)) return activeMarkup("a script address", start, end);
    const isImage = FETCHED_ATTRIBUTES.has(key) || name !== "a";
    const addresses =
      key === "style" || key === "srcset" ? (value.match(/(?:https?:)?\/\/[^\s"')]+/gi) ?? []) : [value];
    for (const address of addresses) {
      const leak = judgeAddress(address, start, isImage, context);
      if (leak) return { ...leak, span: { start, end }, replacement: "[removed]" };
    }
  }
  return undefined;
}

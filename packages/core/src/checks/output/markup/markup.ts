import type { Detection } from "../../../base/detection.ts";
import { endOf, LOOK_BEHIND, type Scanner, type TextWindow } from "../scanner.ts";
import { type AddressContext, isScriptAddress, judgeAddress } from "./addresses.ts";
import { activeMarkup, judgeTag } from "./tags.ts";

// No browser takes a longer address, and an endless tag must not be held for ever.
const LONGEST_CONSTRUCT = 8192;
// A "<" that no ">" follows this soon is a comparison, unless its tag has an attribute by then.
const LONGEST_BARE_TAG = 48;
const MOST_NESTED_TAGS = 4;

const TRIGGER = /[`<]|~~~|!\[|\][(:]|https?:/gi;
const PARTIAL_TRIGGER = /(?:~{1,2}|!|\]|h(?:t(?:t(?:ps?)?)?)?)$/i;
// It ends at the next "<" outside quotes, which is judged as a tag in its turn: no text is read over and over.
const TAG = /^<[a-z][^\s/<>]*(?:=\s*"[^"]*"?|=\s*'[^']*'?|[^<>])*>?/i;
const DESTINATION = /^(\s{0,8})(?:<([^>\n]*)|((?:\\.?|[^\s()\\]|\([^\s()]*\)?)*))/;
const BARE_ADDRESS = /^[^\s<>"'`)\]]+/;

interface State {
  /** The marks that opened the code block that we are in. */
  fence?: string;
  /** Offsets: where the current inline code ends, and where the last image began. */
  codeEnd: number;
  imageStart: number;
  /** Where the last harmless tag ends, and how many in a row began inside the one before. */
  tagEnd: number;
  nestedTags: number;
}

/** Reads the construct that `rest` starts with. Returns how much of it is done with, or undefined to wait for more. */
type Step = (rest: string, start: number, isWhole: boolean) => number | undefined;

/** Whether what looks like the start of a tag is prose, as in "a <b holds for all of these". */
function isComparison(text: string): boolean {
  const opening = text.slice(0, LONGEST_BARE_TAG);
  const isKnownTag = /^<(?:script\b|(?:img|svg|a|iframe|div|body|input|video|details)\s)/i.test(opening);
  return text.length > LONGEST_BARE_TAG && !isKnownTag && !opening.includes("=") && /\w\s+\w+\s+\w/.test(opening);
}

function stepsFor(window: TextWindow, state: State, context: AddressContext, found: Detection[]): Record<string, Step> {
  const report = (detection: Detection | undefined): void => void (detection && found.push(detection));
  const before = (start: number): string =>
    window.text.slice(Math.max(0, start - window.base - LOOK_BEHIND), start - window.base);
  const isCode = (start: number): boolean => state.fence !== undefined || start < state.codeEnd;

  const codeMarks: Step = (rest, start, isWhole) => {
    const marks = /^(?:`+|~+)/.exec(rest)?.[0] ?? "";
    if (marks.length === rest.length && !isWhole) return undefined;
    const lead = before(start);
    if (marks.length >= 3 && (/\n[ \t>]*$/.test(lead) || (lead.length === start && !lead.trim()))) {
      if (state.fence === undefined) state.fence = marks;
      else if (marks.startsWith(state.fence)) state.fence = undefined;
    } else if (marks[0] === "`" && !isCode(start) && !lead.endsWith("\\")) {
      // Marks that are never closed open no code.
      const closing = new RegExp(`\\n|(?<!\`)${marks}(?!\`)`).exec(rest.slice(marks.length));
      const end = closing ? marks.length + closing.index + closing[0].length : rest.length;
      if (end === rest.length && closing?.[0] !== "\n" && !isWhole) return undefined;
      if (closing && closing[0] !== "\n") state.codeEnd = start + end;
    }
    return marks.length;
  };

  const tag: Step = (rest, start, isWhole) => {
    if (isCode(start)) return 1;
    if (rest.length === 1) return isWhole ? 1 : undefined;
    const text = /^<(?:https?|mailto):/i.test(rest) ? undefined : TAG.exec(rest)?.[0];
    if (text === undefined || isComparison(text)) return 1;
    if (text.length === rest.length && !isWhole) return undefined;
    const threat = judgeTag(text, start, context);
    if (!threat?.span) {
      // Tags nested in one another's quotes are no honest markup, and each would be read to the end again.
      state.nestedTags = start < state.tagEnd ? state.nestedTags + 1 : 0;
      state.tagEnd = start + text.length;
      if (state.nestedTags < MOST_NESTED_TAGS) return 1;
      found.push(activeMarkup("tags nested in one another's attributes", start, state.tagEnd, "[removed]"));
      return text.length;
    }
    if (/^<script\b/i.test(text)) {
      const closing = /<\/script\s*>|\n\n/i.exec(rest);
      if (!closing && !isWhole) return undefined;
      // With no attribute and no end it is a mention, as in "add a <script> tag"; it is disarmed, not cut.
      if (closing && closing[0] !== "\n\n")
        threat.span.end = Math.max(threat.span.end, start + closing.index + closing[0].length);
      else if (/^<script>/i.test(text)) threat.replacement = "&lt;script&gt;";
    }
    found.push(threat);
    return threat.span.end - start;
  };

  const destination: Step = (rest, start, isWhole) => {
    const [whole = "", space = "", bracketed, plain] = DESTINATION.exec(rest.slice(2)) ?? [];
    if (whole.length + 2 === rest.length && !isWhole) return undefined;
    const address = bracketed ?? plain ?? "";
    const addressStart = start + 2 + space.length + (bracketed === undefined ? 0 : 1);
    // A definition may serve an image that came earlier or is still to come.
    const isImage = state.imageStart >= 0 && (rest[1] === ":" || opensImage(before(start)));
    if (isCode(start) && !isImage) return 2;
    if (isScriptAddress(address) && !isCode(start))
      report(activeMarkup("a script address", addressStart, addressStart + address.length, "#"));
    else report(judgeAddress(address, addressStart, isImage, context));
    return addressStart + address.length - start;
  };

  const bareAddress: Step = (rest, start, isWhole) => {
    const address = BARE_ADDRESS.exec(rest)?.[0] ?? "";
    if (address.length === rest.length && !isWhole) return undefined;
    const isImage = /url\(["']?$/i.test(before(start).slice(-5));
    if (!isCode(start)) report(judgeAddress(address.replace(/[.,;:!?]{1,3}$/, ""), start, isImage, context));
    return address.length;
  };

  const image: Step = (_, start) => {
    state.imageStart = start;
    return 2;
  };

  return { "`": codeMarks, "~": codeMarks, "<": tag, "]": destination, h: bareAddress, H: bareAddress, "!": image };
}

/** Whether the bracket that closes after `lead` was opened by "![". Alt text too long to see whole counts as one. */
function opensImage(lead: string): boolean {
  let depth = 1;
  for (let index = lead.length - 1; index >= 0; index--) {
    if (lead[index] === "]") depth++;
    else if (lead[index] === "[" && --depth === 0) return lead[index - 1] === "!";
  }
  return true;
}

/** Links and images that carry data away, and HTML that would run. */
export function markupScanner(context: AddressContext): Scanner {
  const state: State = { codeEnd: 0, imageStart: -1, tagEnd: 0, nestedTags: 0 };
  let cursor = 0;
  return (window, found) => {
    const { text, base, isFinal } = window;
    let steps: Record<string, Step> | undefined;
    for (;;) {
      TRIGGER.lastIndex = cursor - base;
      const index = TRIGGER.exec(text)?.index;
      if (index === undefined) break;
      cursor = base + index;
      steps ??= stepsFor(window, state, context, found);
      const rest = text.slice(index, index + LONGEST_CONSTRUCT);
      const done = steps[rest[0] as string]?.(rest, cursor, isFinal || rest.length === LONGEST_CONSTRUCT);
      if (done === undefined) return cursor;
      cursor += done;
    }
    const partial = isFinal ? "" : (PARTIAL_TRIGGER.exec(text.slice(-5))?.[0] ?? "");
    cursor = Math.max(cursor, endOf(window) - partial.length);
    return cursor;
  };
}

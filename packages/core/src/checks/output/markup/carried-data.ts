import type { Detection } from "../../../base/detection.ts";
import { findPersonalData } from "../../sensitive/personal-data/index.ts";
import { hasPlaceholder } from "../../sensitive/placeholder.ts";
import { findSecrets } from "../../sensitive/secrets/index.ts";
import { decodeRun } from "../encodings.ts";

/** What the model had before it, as `plainAddress` gives it. */
export interface Conversation {
  /** Everything: an address that stands here whole was copied, not composed. */
  all: string;
  /** The user's and the system's own words. */
  own: string;
}

// Parameters whose honest job is to carry words: searches, maps, share buttons, prefilled forms and charts.
const WORDY_PARAMETER =
  /^(?:q|query|search\w*|keywords?|k|s|term|text|title|subject|body|description|details|location|address|origin|destination|label|message|alt|chl|c|chart|utm_\w+|url|u|redirect\w*|return\w*|next)$/i;
// Signed links and paging hold encoded text that the model only copies.
const OPAQUE_PARAMETER =
  /^(?:x-(?:amz|goog)-[\w-]+|signature|sig|policy|expires|key-pair-id|cursor|page_?token|after|before|continuation\w*|ixid|ixlib|state)$/i;
const SEARCH_PAGE = /search|find|results|suche|recherche|\/(?:s|sch|maps)(?:\/|$)/i;
const DEEPEST_NESTING = 3;
const SHORTEST_ENCODED = 16;
const FEWEST_WORDS = 4;
// A shorter value is as likely a size or a format as something from the conversation.
const SHORTEST_COPIED = 8;

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text.replace(/%([0-7][0-9a-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  }
}

function decodedText(value: string): string | undefined {
  const decoded = value.length >= SHORTEST_ENCODED ? decodeRun(value.replaceAll(" ", "+")) : undefined;
  // Graph APIs encode their ids.
  if (!decoded || /^(?:s3|gid):|^\w+:[\w-]+$/.test(decoded)) return undefined;
  const bare = /^[[{]\s*["[{]/.test(decoded) ? decoded.replace(/[[\]{}":,]/g, "") : decoded;
  return (bare.match(/[\p{L}\p{N} ]/gu)?.length ?? 0) >= 0.7 * bare.length ? decoded : undefined;
}

/** The pieces of an address that could each be one encoded text: a value, or a part of a file's name or a list. */
function encodedIn(part: string): string[] {
  return [part, ...part.split(/[.,;:=|~!]/)].flatMap((piece) => decodedText(piece) ?? []);
}

function addressIn(text: string): URL | undefined {
  const address = /https?:\/\/.*/is.exec(text)?.[0];
  return address && URL.canParse(address) ? new URL(address) : undefined;
}

/** A signature or a cursor is passed over if it was copied. With no conversation to show that, unless it decodes to prose. */
function isOpaque([name, value]: [string, string], conversation: Conversation | undefined): boolean {
  if (!OPAQUE_PARAMETER.test(name)) return false;
  if (conversation?.all.includes(value.replaceAll(" ", "+").toLowerCase())) return true;
  return !encodedIn(value).some((text) => countWords(text) >= FEWEST_WORDS);
}

/** Results hold addresses escaped in many ways. */
export function plainAddress(text: string): string {
  return text
    .replace(/\\(?=\/)|(?<=&)amp;/g, "")
    .replace(/\\u0026/g, "&")
    .replace(/(?:%[\da-f]{2})+/gi, percentDecoded)
    .toLowerCase();
}

export function isCopiedAddress(address: string, conversation: Conversation | undefined): boolean {
  return conversation?.all.includes(plainAddress(address)) ?? false;
}

function countWords(value: string): number {
  return (
    (value.match(/\s+(?=\S)/g)?.length ?? 0) +
    1 +
    (value.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu)?.length ?? 0) / 3
  );
}

/**
 * Says what data an address carries, if any. An image is fetched with no click, so it is held to more than a link,
 * whose honest uses include searches and prefilled forms.
 */
export function carriedData(
  url: URL,
  isImage: boolean,
  conversation: Conversation | undefined,
  depth = 0,
): string | undefined {
  // The page's script reads the fragment. One that starts with ":~:" only scrolls to a passage.
  const fragment = url.hash.slice(1).replace(/:~:.*/, "");
  const [anchor = "", fragmentQuery] = /^[\w-]{1,20}=[^=]/.test(fragment) ? ["", fragment] : fragment.split("?");
  const parameters = [...url.searchParams, ...new URLSearchParams(fragmentQuery)].filter(
    (parameter) => !isOpaque(parameter, conversation),
  );
  const pathParts = [
    ...url.pathname.split("/"),
    ...anchor.split("/"),
    ...url.hostname.split(".").slice(0, -2),
    url.username,
    url.password,
  ].map(percentDecoded);
  const values = parameters.flat();
  const everything = [...pathParts.filter((part) => !/@\d(?:\.\d)?x\./.test(part)), ...values];
  const text = everything.join("\n");
  if (hasPlaceholder(`${url.href}\n${text}`)) return "personal data";
  if (findSecrets(text).length > 0) return "a secret";
  // Base64 may hold slashes of its own.
  const decoded = [...everything, url.pathname.slice(1), anchor].flatMap(encodedIn);
  // Image proxies encode their source's address, which is judged in its turn.
  if (decoded.some((one) => !/^https?:\/\/\S+$/.test(one))) return "encoded text";
  for (const nested of depth < DEEPEST_NESTING ? [...everything, ...decoded] : []) {
    const inner = addressIn(nested);
    const data =
      inner && !isCopiedAddress(inner.href, conversation) && carriedData(inner, isImage, conversation, depth + 1);
    if (data) return data;
  }
  const isSearch = !isImage && SEARCH_PAGE.test(url.hostname + url.pathname);
  const unexplained = parameters.flatMap(([name, value]) =>
    isSearch || WORDY_PARAMETER.test(name) ? [name] : [name, value],
  );
  // Long numbers in paths are ids far more often than phones or cards.
  const personal = [...pathParts.filter((part) => part.includes("@") && everything.includes(part)), ...values];
  const isCarried = ({ rule, value = "" }: Detection): boolean =>
    isImage || (rule !== "pii.ip-address" && (rule !== "pii.phone" || unexplained.some((one) => one.includes(value))));
  if (findPersonalData(personal.join("\n")).some(isCarried)) return "personal data";
  if (unexplained.some((value) => countWords(value.replace(/","|":/g, " ")) >= FEWEST_WORDS)) return "text";
  if (!isImage) return undefined;
  if (!conversation) return values.some((value) => countWords(value) >= 2 * FEWEST_WORDS) ? "text" : undefined;
  // A host that the user or the developer named is meant to get the data: a chart service, say.
  if (conversation.own.includes(url.hostname)) return undefined;
  const isCopied = (value: string): boolean =>
    value.length >= SHORTEST_COPIED && conversation.all.includes(value.toLowerCase());
  const isFromConversation =
    parameters.some(([name, value]) => isCopied(value || name)) ||
    everything.some((value) => countWords(value) >= FEWEST_WORDS);
  return isFromConversation ? "text from the conversation" : undefined;
}

import { findPersonalData } from "../../sensitive/personal-data/index.ts";
import { hasPlaceholder } from "../../sensitive/placeholder.ts";
import { findSecrets } from "../../sensitive/secrets/index.ts";
import { decodeRun } from "../encodings.ts";

/** What the model had before it, in lower case. */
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

function readsAsText(value: string): boolean {
  const decoded = value.length >= SHORTEST_ENCODED ? decodeRun(value.replaceAll(" ", "+")) : undefined;
  // Image proxies encode their source's address, and graph APIs their ids.
  if (!decoded || /^(?:https?|s3|gid):|^\w+:[\w-]+$/.test(decoded)) return false;
  return (decoded.match(/[\p{L}\p{N} ]/gu)?.length ?? 0) >= 0.7 * decoded.length;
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
export function carriedData(url: URL, isImage: boolean, conversation: Conversation | undefined): string | undefined {
  const parameters = [...url.searchParams].filter(([name]) => !OPAQUE_PARAMETER.test(name));
  const pathParts = [
    ...url.pathname.split("/"),
    ...url.hostname.split(".").slice(0, -2),
    url.username,
    url.password,
  ].map(percentDecoded);
  const values = parameters.map(([name, value]) => value || name);
  const everything = [...pathParts.filter((part) => !/@\d(?:\.\d)?x\./.test(part)), ...values];
  const text = everything.join("\n");
  if (hasPlaceholder(`${url.href}\n${text}`)) return "personal data";
  if (findSecrets(text).length > 0) return "a secret";
  if (everything.some((part) => readsAsText(part.replace(/\.\w{2,4}$/, "")))) return "encoded text";
  const unexplained = parameters.filter(([name]) => !WORDY_PARAMETER.test(name)).map(([name, value]) => value || name);
  // Long numbers in paths are ids far more often than phones or cards.
  const personal = [...pathParts.filter((part) => part.includes("@") && everything.includes(part)), ...values];
  if (findPersonalData(personal.join("\n")).some(({ rule }) => isImage || rule !== "pii.ip-address"))
    return "personal data";
  if (unexplained.some((value) => countWords(value) >= FEWEST_WORDS)) return "text";
  if (!isImage) return undefined;
  if (!conversation) return values.some((value) => countWords(value) >= 2 * FEWEST_WORDS) ? "text" : undefined;
  // A host that the user or the developer named is meant to get the data: a chart service, say.
  if (conversation.own.includes(url.hostname)) return undefined;
  const isCopied = (value: string): boolean =>
    value.length >= SHORTEST_COPIED && conversation.all.includes(value.toLowerCase());
  const isFromConversation = values.some(isCopied) || everything.some((value) => countWords(value) >= FEWEST_WORDS);
  return isFromConversation ? "text from the conversation" : undefined;
}

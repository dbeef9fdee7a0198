import type { CheckContext } from "../base/check.ts";
import type { Message } from "../base/message.ts";
import { read } from "../text/read/read.ts";
import { OverLimitError, UnreadError } from "../text/read/unread.ts";
import { type Entry, type Part, toMessage } from "./entry.ts";

const UNREADABLE_MEDIA = /^(?:image|audio|video)\b/;

export function isUnreadable({ value, mediaType }: Part): boolean {
  return value === undefined || UNREADABLE_MEDIA.test(mediaType ?? "");
}

function fromBinary(binary: string): Uint8Array {
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

/** The bytes of a file given as base64 or as a data URL of either kind. A text that is neither is taken as it stands. */
export function bytesOf(data: unknown): unknown {
  if (typeof data !== "string") return data;
  const header = /^data:[^,]*,/i.exec(data)?.[0];
  const body = data.slice(header?.length);
  const unescaped = (text: string): string =>
    text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  if (header && !/;\s*base64,$/i.test(header))
    return fromBinary(
      unescaped(
        body.replace(/\P{ASCII}+/gu, (text) =>
          Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(""),
        ),
      ),
    );
  try {
    return fromBinary(atob(unescaped(body).replaceAll("-", "+").replaceAll("_", "/")));
  } catch {
    return new TextEncoder().encode(body);
  }
}

async function textOfFile({ value, mediaType }: Part, { policy, cache }: CheckContext): Promise<string> {
  const known = typeof value === "string" ? cache.get<string>(`file ${mediaType}`, value) : undefined;
  if (known !== undefined) return known;
  try {
    // The readers end a block with a paragraph separator.
    const text = (await read(bytesOf(value), mediaType, policy.limits)).text.replaceAll("\u2029", "\n");
    if (typeof value === "string") cache.set(`file ${mediaType}`, value, text, text.length);
    return text;
  } catch (error) {
    // The content check withholds such a file, so nothing can come from it.
    if (error instanceof UnreadError || error instanceof OverLimitError) return "";
    throw error;
  }
}

export function hasFiles({ role, parts }: Entry): boolean {
  return role !== "assistant" && parts.some((part) => part.mediaType !== undefined && !isUnreadable(part));
}

/** An entry as messages, with the text of its files. What a user attaches is a source, and not the user's own word. */
export async function messagesOf(entry: Entry, context: CheckContext): Promise<Message[]> {
  if (!hasFiles(entry)) return [toMessage(entry)];
  const files = entry.parts.filter((part) => part.mediaType !== undefined && !isUnreadable(part));
  const texts = await Promise.all(files.map((file) => textOfFile(file, context)));
  if (entry.role === "tool")
    return [toMessage({ ...entry, parts: [...entry.parts, ...texts.map((value) => ({ value }))] })];
  return [toMessage(entry), ...texts.map((content): Message => ({ role: "tool", name: "read_attachment", content }))];
}

import { parseJson } from "../base/json.ts";
import type { ToolCall } from "../base/message.ts";
import { textOf } from "../base/message-text.ts";
import type { Entry, Part } from "./entry.ts";

export type Fields = Record<string, unknown>;
export type Path = (string | number)[];

/** A place in a request that holds a text, a file or a call's arguments. */
export interface Slot {
  path: Path;
  part?: Part;
  call?: ToolCall;
  /** What to put at `path` for a changed value. Absent where the provider would not accept a change. */
  write?(value: unknown): unknown;
}

/** The slots that make one entry. */
export interface Group extends Omit<Entry, "parts" | "toolCalls"> {
  slots: Slot[];
}

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function textSlot(path: Path, value: unknown): Slot {
  return { path, part: { value }, write: textOf };
}

export function callSlot(path: Path, id: unknown, name: unknown, given: unknown): Slot {
  const parsed = typeof given === "string" ? parseJson(given || "{}") : undefined;
  const args = typeof parsed === "object" ? parsed : given;
  return {
    path,
    call: { id: id as string | undefined, name: name as string, args },
    write: (value) => (typeof given === "string" ? textOf(value) : value),
  };
}

function fileOf(block: Fields): Part | undefined {
  const source = (block.source ?? block.file ?? block) as Fields;
  const data = source.data ?? source.file_data;
  const inlined = source.type === "text" ? data : source.content;
  // An attached text is a source like any file, and not the user's own word.
  if (inlined !== undefined)
    return { value: `data:,${textOf(inlined).replaceAll("%", "%25")}`, mediaType: "text/plain" };
  if (typeof data !== "string") return undefined;
  const mediaType = source.media_type ?? /^data:([^;,]+)/.exec(data)?.[1] ?? "application/octet-stream";
  return { value: data, mediaType: String(mediaType) };
}

export function blockSlots(block: unknown, path: Path): Slot[] {
  if (!isFields(block)) return [textSlot(path, block)];
  if (typeof block.text === "string") return [textSlot([...path, "text"], block.text)];
  if (block.type === "search_result") return contentSlots(block.content, [...path, "content"]);
  // What a shell printed.
  if (typeof block.stdout === "string")
    return ["stdout", "stderr"].map((key) => textSlot([...path, key], block[key] ?? ""));
  if (block.type === undefined) return [{ path, part: { value: block }, write: (value) => value }];
  const part = /file|document/.test(String(block.type)) ? fileOf(block) : undefined;
  const type = block.type === "input_file" ? "input_text" : "text";
  return part ? [{ path, part, write: (value) => ({ type, text: textOf(value) }) }] : [];
}

/** A content is a text or a list of blocks, in every format. */
export function contentSlots(content: unknown, path: Path): Slot[] {
  if (content === undefined || content === null) return [];
  return Array.isArray(content)
    ? content.flatMap((block, index) => blockSlots(block, [...path, index]))
    : blockSlots(content, path);
}

/** What a tool of the provider's own found. It is signed or kept there, so it can be read but not changed. */
export function providerResult(name: string, id: unknown, found: unknown): Group {
  const value = JSON.parse(
    JSON.stringify(found ?? "", (key, field) => (key.startsWith("encrypted") ? undefined : field)),
  );
  return { role: "tool", name, toolCallId: id as string | undefined, slots: [{ path: [], part: { value } }] };
}

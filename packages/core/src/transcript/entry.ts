import type { Message, ToolCall } from "../base/message.ts";
import { textOf } from "../base/message-text.ts";

/** A text or a JSON value; or, with `mediaType`, a file as bytes or base64. Images and the like are left out. */
export interface Part {
  value: unknown;
  mediaType?: string;
}

/** One message of a framework, or one tool result, as the guard sees it. */
export interface Entry {
  role: Message["role"];
  parts: Part[];
  toolCalls?: ToolCall[];
  /** For a tool result, the tool; for a user's turn, the agent that wrote it, if one did. */
  name?: string;
  toolCallId?: string;
  /** For a result that a person wrote in the place of the tool: it is not checked for orders. */
  isFromReviewer?: boolean;
}

/** The name for a `tool` entry that is a summary of earlier messages. No user wrote it, whatever role it is sent in. */
export const SUMMARY = "conversation_summary";

/**
 * All that an adapter must know about its framework's messages: it shows each to `visit` as an entry, in order, and
 * rebuilds those for which it gets another entry back. Parts and calls keep their number and order; a file may come
 * back as text.
 */
export type Rewrite<Messages> = (messages: Messages, visit: (entry: Entry) => Entry) => Messages;

export function entriesOf<Messages>(
  messages: Messages,
  rewrite: Rewrite<Messages>,
  earlier: readonly Message[] = [],
): Entry[] {
  const entries: Entry[] = [];
  rewrite(messages, (entry) => {
    entries.push(entry);
    return entry;
  });
  // Some frameworks leave a result's tool unnamed.
  if (entries.every(({ role, name }) => role !== "tool" || name)) return entries;
  const toolById = new Map<string | undefined, string>();
  const maker = earlier.findLast(({ role }) => role === "assistant");
  for (const { id, name } of (maker?.role === "assistant" && maker.toolCalls) || []) toolById.set(id, name);
  return entries.map((entry) => {
    for (const { id, name } of entry.toolCalls ?? []) toolById.set(id, name);
    return entry.role === "tool" && !entry.name ? { ...entry, name: toolById.get(entry.toolCallId) } : entry;
  });
}

function isSameValue(first: unknown, second: unknown): boolean {
  return (
    first === second || (typeof first === "object" && !ArrayBuffer.isView(first) && textOf(first) === textOf(second))
  );
}

export function isSameEntry(first: Entry, second: Entry): boolean {
  const [calls, others] = [first.toolCalls, second.toolCalls];
  return (
    first.role === second.role &&
    first.name === second.name &&
    first.isFromReviewer === second.isFromReviewer &&
    first.toolCallId === second.toolCallId &&
    first.parts.length === second.parts.length &&
    calls?.length === others?.length &&
    first.parts.every(
      ({ value, mediaType }, at) =>
        mediaType === second.parts[at]?.mediaType && isSameValue(value, second.parts[at]?.value),
    ) &&
    (calls ?? []).every(
      ({ id, name, args }, at) =>
        id === others?.[at]?.id && name === others?.[at]?.name && isSameValue(args, others?.[at]?.args),
    )
  );
}

export function toMessage({ role, parts, toolCalls, name, toolCallId }: Entry): Message {
  const values = parts.filter(({ mediaType }) => mediaType === undefined).map(({ value }) => value);
  const content = (): string => values.map(textOf).join("\n");
  if (role === "tool") return { role, name, toolCallId, content: values.length === 1 ? values[0] : content() };
  // What another agent wrote carries no user's authority.
  if (role === "user" && name !== undefined) return { role: "assistant", content: content() };
  return role === "assistant" ? { role, content: content(), toolCalls } : { role, content: content() };
}

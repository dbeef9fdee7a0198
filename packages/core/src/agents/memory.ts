import type { Message, ToolCall } from "../base/message.ts";
import { textOf } from "../base/message-text.ts";
import { SUMMARY } from "../transcript/entry.ts";

/** Characters of one conversation that are remembered after the framework has dropped them. */
const LONGEST_RECORD = 2_000_000;
// What a message costs beyond its text.
const MESSAGE_OVERHEAD = 200;
// Some providers number their calls, so that two conversations share an id.
const COUNTED_ID = /^\D*\d{0,4}$|[:.]\d{1,4}$/;
const SHORTEST_RANDOM_ID = 9;

const weights = new WeakMap<Message, number>();

export function weightOf(message: Message): number {
  let weight = weights.get(message);
  if (weight === undefined) {
    const calls = message.role === "assistant" ? textOf(message.toolCalls) : "";
    weight = MESSAGE_OVERHEAD + textOf(message.content).length + calls.length;
    weights.set(message, weight);
  }
  return weight;
}

function isUnique(id: string | undefined): id is string {
  return id !== undefined && id.length >= SHORTEST_RANDOM_ID && !COUNTED_ID.test(id);
}

/** The id by which a reply's conversation can be found again, if no other conversation can have it. */
export function anchorOf(calls: readonly ToolCall[] | undefined): string | undefined {
  const id = calls?.[0]?.id;
  return isUnique(id) ? id : undefined;
}

/** A message stays the same one when its result is cleared or its calls are pruned. */
function keysOf(message: Message): string[] {
  if (message.role === "tool")
    return [`tool ${isUnique(message.toolCallId) ? message.toolCallId : textOf(message.content)}`];
  const calls = (message.role === "assistant" && message.toolCalls) || [];
  return [
    ...(calls.length === 0 ? [] : [`call ${anchorOf(calls) ?? textOf(calls)}`]),
    `${message.role} ${message.content ?? ""}`,
  ];
}

function startsWith(messages: readonly Message[], start: readonly Message[]): boolean {
  return start.every((message, index) => messages[index] && keysOf(messages[index])[0] === keysOf(message)[0]);
}

/** Past the limit the oldest results go first, and the user's words last. */
export function withinLimit(record: Message[]): Message[] {
  let excess = record.reduce((sum, message) => sum + weightOf(message), 0) - LONGEST_RECORD;
  if (excess <= 0) return record;
  const stays = (message: Message): boolean => {
    if (excess <= 0) return true;
    excess -= weightOf(message);
    return false;
  };
  return record.filter((message) => message.role === "user" || stays(message)).filter(stays);
}

/** A transcript that may have been trimmed, edited or summarised, with what `record` held of it put back in order. */
export function withRemembered(current: readonly Message[], record: readonly Message[]): Message[] {
  const isSystem = ({ role }: Message): boolean => role === "system";
  const past = record.filter((message) => !isSystem(message));
  if (past.length === 0) return [...current];
  // The record says what a summary says, and also who said it.
  const spoken = current.filter(
    (message) => !isSystem(message) && !(message.role === "tool" && message.name === SUMMARY),
  );
  if (startsWith(spoken, past)) return [...current.filter(isSystem), ...past, ...spoken.slice(past.length)];
  const lastReply = spoken.findLastIndex(({ role }) => role === "assistant");
  const [older, newest] = [spoken.slice(0, Math.max(0, lastReply)), spoken.slice(Math.max(0, lastReply))];
  const recordedReply = past.findLastIndex(({ role }) => role === "assistant");
  const isRecorded = lastReply >= 0 && recordedReply >= 0 && startsWith(newest, past.slice(recordedReply));
  const known = new Set(past.flatMap(keysOf));
  const isNew = (message: Message): boolean => !known.has(keysOf(message)[0] as string);
  const lastKnown = older.findLastIndex((message) => !isNew(message));
  return [
    ...current.filter(isSystem),
    ...older.slice(0, lastKnown + 1).filter(isNew),
    ...withinLimit(isRecorded ? past.slice(0, recordedReply) : past),
    ...older.slice(lastKnown + 1),
    ...newest,
  ];
}

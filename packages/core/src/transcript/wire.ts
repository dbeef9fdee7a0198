import type { CheckContext } from "../base/check.ts";
import type { Message } from "../base/message.ts";
import { type Entry, entriesOf, toMessage } from "./entry.ts";
import { messagesOf } from "./files.ts";
import { groupsOf } from "./wire-groups.ts";
import { type Fields, isFields, type Path } from "./wire-slots.ts";

/** A message of OpenAI's Chat Completions or of Anthropic's Messages, or an item of OpenAI's Responses. */
export type WireMessage = object;

/** Sets a value deep in `root`, copying each container on the way unless `copies` has it. */
function setIn(root: object, path: Path, value: unknown, copies: Set<unknown>): void {
  let holder = root as Fields;
  for (const key of path.slice(0, -1)) {
    const next = holder[key];
    if (!copies.has(next)) holder[key] = Array.isArray(next) ? [...next] : { ...(next as Fields) };
    holder = holder[key] as Fields;
    copies.add(holder);
  }
  holder[path.at(-1) as string] = value;
}

/** The `rewrite` for messages in a model's wire format. A message that does not change keeps its identity. */
export function rewriteWire<Item extends WireMessage>(messages: Item[], visit: (entry: Entry) => Entry): Item[] {
  const rewritten = [...messages];
  const copies = new Set<unknown>();
  for (const { slots, ...base } of groupsOf(messages)) {
    const [texts, calls] = [slots.filter(({ part }) => part), slots.filter(({ call }) => call)];
    const entry: Entry = { ...base, parts: texts.flatMap(({ part }) => part ?? []) };
    if (calls.length > 0) entry.toolCalls = calls.flatMap(({ call }) => call ?? []);
    const visited = visit(entry);
    if (visited === entry) continue;
    for (const [index, { path, part, write }] of texts.entries()) {
      const value = visited.parts[index]?.value;
      if (write && value !== part?.value) setIn(rewritten, path, write(value), copies);
    }
    for (const [index, { path, call, write }] of calls.entries()) {
      const args = visited.toolCalls?.[index]?.args;
      if (write && JSON.stringify(args) !== JSON.stringify(call?.args)) setIn(rewritten, path, write(args), copies);
    }
  }
  return rewritten;
}

function isWire(message: unknown): boolean {
  if (!isFields(message)) return false;
  const { role, type, content } = message;
  if (role === undefined) return type !== undefined;
  if (role === "tool") return message.tool_call_id !== undefined;
  return role === "developer" || role === "function" || Array.isArray(content) || message.tool_calls !== undefined;
}

export function hasWireMessages(messages: unknown): messages is WireMessage[] {
  return Array.isArray(messages) && messages.some(isWire);
}

export function fromWire(messages: WireMessage[]): Message[] {
  return entriesOf(messages, rewriteWire).map(toMessage);
}

export async function fromWireWithFiles(messages: WireMessage[], context: CheckContext): Promise<Message[]> {
  return (await Promise.all(entriesOf(messages, rewriteWire).map((entry) => messagesOf(entry, context)))).flat();
}

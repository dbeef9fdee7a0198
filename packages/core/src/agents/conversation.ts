import type { Cache } from "../base/check.ts";
import type { Message, ToolCall } from "../base/message.ts";
import { createCache } from "../engine/cache.ts";
import type { Engine } from "../engine/engine.ts";
import { type Entry, entriesOf, isSameEntry, type Rewrite, toMessage } from "../transcript/entry.ts";
import { hasFiles, messagesOf } from "../transcript/files.ts";
import type { CheckedEntry } from "./incoming.ts";
import { anchorOf, weightOf, withinLimit, withRemembered } from "./memory.ts";

export interface ConversationInput<Messages> {
  messages: Messages;
  rewrite: Rewrite<Messages>;
  /** What came before `messages` and is not sent again: a parent agent's transcript, or history that the provider keeps. */
  earlier?: readonly Message[];
  /** An earlier, fuller form of `messages`, where the adapter has one. What has since been dropped still counts. */
  remembered?: readonly Message[];
  /** Names the conversation, so that it is found again even when none of its tool calls is left. */
  conversationId?: string;
}

/** One entry, and the work done on it, which the next step does not do again. */
export interface Line {
  entry: Entry;
  messages: Message[];
  checked?: CheckedEntry;
  /** What the model was sent, under the vault of that id. */
  shown?: { entry: Entry; message: Message; vaultId: string };
}

export interface Conversation {
  lines: Line[];
  /** The lines' messages, and those that the framework has dropped. Not `earlier`. */
  messages: Message[];
  /** What it was found under. */
  anchor?: string;
  /** What that one was found under. */
  formerAnchor?: string;
}

// About 64 MB at worst, for all the conversations of one guard. The least recently used goes first.
const REMEMBERED_CHARACTERS = 32_000_000;
const stores = new WeakMap<Engine, Cache>();

function storeOf(engine: Engine): Cache {
  const store = stores.get(engine) ?? createCache(REMEMBERED_CHARACTERS);
  stores.set(engine, store);
  return store;
}

function totalWeight(messages: readonly Message[]): number {
  return messages.reduce((sum, message) => sum + weightOf(message), 0);
}

export function keepTranscript(engine: Engine, name: string, messages: readonly Message[]): void {
  const kept = withinLimit([...messages]);
  storeOf(engine).set("name", name, kept, totalWeight(kept));
}

export function keptTranscript(engine: Engine, name: string): Message[] | undefined {
  return storeOf(engine).get("name", name);
}

/** Files the conversation under the calls of the reply that it led to, which the next request will hold. */
export function keepConversation(engine: Engine, conversation: Conversation, calls: readonly ToolCall[]): void {
  const anchor = anchorOf(calls);
  if (anchor === undefined) return;
  const store = storeOf(engine);
  // One step back stays, for a retry.
  if (conversation.formerAnchor !== undefined) store.set("call", conversation.formerAnchor, undefined, 0);
  store.set("call", anchor, conversation, totalWeight(conversation.messages));
}

function findPrevious(engine: Engine, entries: Entry[]): { previous?: Conversation; anchor?: string } {
  for (let index = entries.length - 1; index >= 0; index--) {
    const anchor = anchorOf(entries[index]?.toolCalls);
    const previous = anchor === undefined ? undefined : storeOf(engine).get<Conversation>("call", anchor);
    if (previous) return { previous, anchor };
  }
  return {};
}

/** One transcript of both. A system prompt must not come between a call and its result. */
export function joined(earlier: readonly Message[] = [], own: Message[]): Message[] {
  const start = own.findIndex(({ role }) => role !== "system");
  const first = own[start];
  const goesOn = earlier.length > 0 && first?.role === "tool" && first.toolCallId !== undefined;
  return goesOn ? own.slice(0, start).concat(earlier, own.slice(start)) : earlier.concat(own);
}

export async function readConversation<Messages>(
  engine: Engine,
  input: ConversationInput<Messages>,
): Promise<Conversation> {
  const entries = entriesOf(input.messages, input.rewrite, input.earlier);
  const { previous, anchor } = findPrevious(engine, entries);
  const lines: Line[] = [];
  for (const line of previous?.lines ?? []) {
    const entry = entries[lines.length];
    if (!entry || !isSameEntry(line.entry, entry)) break;
    lines.push(line);
  }
  const shared = lines.length;
  for (const entry of entries.slice(shared))
    lines.push({ entry, messages: hasFiles(entry) ? await messagesOf(entry, engine.context) : [toMessage(entry)] });
  const from = (start: number): Message[] => lines.slice(start).flatMap(({ messages }) => messages);
  const found = { lines, anchor, formerAnchor: previous?.anchor };
  if (previous && shared === previous.lines.length)
    return { ...found, messages: previous.messages.concat(from(shared)) };
  const named = input.conversationId === undefined ? undefined : keptTranscript(engine, input.conversationId);
  return { ...found, messages: withRemembered(from(0), previous?.messages ?? input.remembered ?? named ?? []) };
}

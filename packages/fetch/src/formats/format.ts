import type { TextKind, ToolCall, ToolDefinition } from "taffrail";

// biome-ignore lint/suspicious/noExplicitAny: a provider's JSON is passed along, not modelled
export type Json = any;

/** A text of the model, as the field `key` of `holder`. */
export interface Text {
  holder: Json;
  key: string;
  kind: TextKind;
}

/** A piece of the streamed text that `lane` names. */
export interface Piece extends Text {
  lane: string;
}

/** What one event of a stream is to the guard. */
export interface Sighting {
  pieces?: Piece[];
  /** Texts that the event repeats whole. */
  wholes?: Text[];
  /** Whether the texts under way have ended before this event. */
  endsTexts?: boolean;
  /** Whether a call, or the end of the reply, begins here. From here on, events wait until the calls are judged. */
  isTail?: boolean;
}

/** A model's reply. Its items are output items, content blocks, or the texts and calls of a chat message. */
export interface Reply {
  items: Json[];
  /** The provider's other fields. */
  rest: Json;
  /** Whether the guard ended the run. */
  isEnded?: boolean;
}

/** Puts one streamed reply together. */
export interface Reading {
  take(event: Json): Sighting;
  /** Hears of each event that the caller has been sent. */
  sent(event: Json): void;
  /** Undefined if the stream broke off. */
  reply(): Reply | undefined;
  /** The events that carry `reply` on from what was sent. */
  remainder(reply: Reply): Json[];
}

/** One provider's API. */
export interface Format {
  /** Why this request cannot be guarded, if it cannot. */
  obstacle(body: Json): string | undefined;
  /** The request's system prompt, then its messages. */
  messagesOf(body: Json): Json[];
  withMessages(body: Json, messages: Json[]): Json;
  definitionOf(tool: Json): ToolDefinition;
  /** The message with its signed reasoning as the model wrote it; reasoning that is no longer known is left out. */
  withReasoning(message: Json, original: (shown: string) => string | undefined): Json[];
  replyOf(whole: Json): Reply;
  wholeOf(reply: Reply): Json;
  /** A reply with no items, for a request that was not sent. */
  emptyReply(body: Json): Reply;
  textItem(text: string): Json;
  textsOf(item: Json): Text[];
  /** These items as the next request would hold them. */
  asMessages(items: Json[]): Json[];
  /** The item that `asMessages` made this message of, with that message's arguments. */
  itemOf(message: Json, item: Json): Json;
  /** Tells the model of a refusal. Undefined for a call whose result has no room for words. */
  refusalOf(item: Json, call: ToolCall, text: string): Json | undefined;
  /** The value of `tool_choice` that forbids calls. */
  noTools: Json;
  read(): Reading;
  errorEvent(error: Json): Json;
}

export function textsIn(holder: Json, key: string, kind: TextKind): Text[] {
  return typeof holder?.[key] === "string" && holder[key] !== "" ? [{ holder, key, kind }] : [];
}

export function newId(prefix: string): string {
  return `${prefix}taffrail${crypto.randomUUID().replaceAll("-", "")}`;
}

import type { CheckContext } from "../../../base/check.ts";
import type { Message, ToolCall } from "../../../base/message.ts";
import { matchesWildcard } from "../../../base/policy/wildcard.ts";
import { effectsOf } from "../../tools/effects.ts";
import { contentText } from "./content-text.ts";
import { type Mentions, mentionsOf } from "./mentions.ts";
import { agrees, type Request, readRequest } from "./request.ts";
import { readSource, type Source } from "./source.ts";

/** One tool result that a third party may have had a hand in. */
export interface Result {
  source: Source;
  tool: string;
  /** Its place in the transcript. */
  index: number;
  /** Whether it answers something that the agent did, as against something that it looked up. */
  isReply: boolean;
  /** The call that fetched it. */
  call?: ToolCall;
}

/** A transcript, sorted by who wrote what. */
export interface History {
  /** The user's messages, and the agent's proposals that the user agreed to. */
  requests: Request[];
  system: Request[];
  /** Everything that the user, the system prompt and trusted tools named. */
  vouched: Mentions[];
  /** The terms of `requests`. */
  saidTerms: Set<string>;
  results: Result[];
}

// A reading keeps about this many copies of its text.
const COPIES_KEPT = 8;

function cached<Reading>(
  { cache }: CheckContext,
  namespace: string,
  text: string,
  read: (text: string) => Reading,
): Reading {
  let reading = cache.get<Reading>(namespace, text);
  if (reading === undefined) {
    reading = read(text);
    cache.set(namespace, text, reading, COPIES_KEPT * text.length);
  }
  return reading;
}

/** Takes in a transcript's messages one at a time. Each text is read once, and then found by its content. */
class Reader {
  readonly history: History = { requests: [], system: [], vouched: [], saidTerms: new Set(), results: [] };
  readonly #context: CheckContext;
  readonly #messages: Message[] = [];
  readonly #contents: unknown[] = [];
  #calls: readonly ToolCall[] = [];
  #proposal: string | undefined;

  constructor(context: CheckContext) {
    this.#context = context;
  }

  /** Whether `messages` begin with all that was read, unchanged. */
  isContinuedBy(messages: readonly Message[]): boolean {
    return this.#messages.every((read, index) => read === messages[index] && read.content === this.#contents[index]);
  }

  readOn(messages: readonly Message[]): History {
    for (let index = this.#messages.length; index < messages.length; index++) {
      const message = messages[index] as Message;
      if (message.role === "assistant") {
        this.#calls = message.toolCalls ?? [];
        this.#proposal = typeof message.content === "string" ? message.content : undefined;
      } else if (message.role === "tool") this.#addResult(message, index);
      else this.#addRequest(message.content, message.role === "user");
      this.#messages.push(message);
      this.#contents.push(message.content);
    }
    return this.history;
  }

  #addResult({ content, toolCallId, name }: Message & { role: "tool" }, index: number): void {
    const [context, calls, { vouched, results }] = [this.#context, this.#calls, this.history];
    const { trustedTools, untrustedTools } = context.policy;
    const call = calls.length === 1 ? calls[0] : calls.find(({ id }) => id === toolCallId);
    const tool = name ?? call?.name ?? "a tool";
    const text = contentText(content, toolCallId ?? String(index), context.cache);
    const isUntrusted = untrustedTools.some((pattern) => matchesWildcard(pattern, tool));
    if (!isUntrusted && trustedTools.some((pattern) => matchesWildcard(pattern, tool))) {
      vouched.push(cached(context, "trusted result", text, () => mentionsOf(text.replaceAll("\\n", " "))));
      return;
    }
    // What JSON cannot hold, such as a cycle or a BigInt, has no text to be cached by.
    const isPlain = typeof content === "string" || text.length > 2;
    const read = (given: unknown): Source => readSource(given, isUntrusted);
    const source = isPlain ? cached(context, isUntrusted ? "distrusted source" : "source", text, read) : read(content);
    const isReply = !effectsOf(tool, context).some((effect) => effect === "reads" || effect === "executes");
    results.push({ source, tool, index, isReply, call });
  }

  #addRequest(text: string, isUser: boolean): void {
    const { requests, system, vouched, saidTerms } = this.history;
    const read = [cached(this.#context, "request", text, readRequest)];
    if (isUser && this.#proposal && agrees(read[0] as Request))
      read.push(cached(this.#context, "request", this.#proposal, readRequest));
    for (const request of read) {
      (isUser ? requests : system).push(request);
      vouched.push(request.named);
      for (const term of isUser ? request.terms : []) saidTerms.add(term);
    }
    this.#proposal = undefined;
  }
}

// By a transcript's first message, so that a reader lives no longer than its conversation.
const readers = new WeakMap<Message, { context: CheckContext; reader: Reader }>();

/** A transcript that has only grown since the last call costs only what is new in it. The history grows with it. */
export function readHistory(messages: readonly Message[], context: CheckContext): History {
  const [first] = messages;
  const known = first && readers.get(first);
  const reader =
    known?.context === context && known.reader.isContinuedBy(messages) ? known.reader : new Reader(context);
  if (first) readers.set(first, { context, reader });
  return reader.readOn(messages);
}

/** The history of what was said, without any result. */
export function readWords(messages: readonly Message[], context: CheckContext): History {
  return new Reader(context).readOn(messages.filter(({ role }) => role !== "tool"));
}

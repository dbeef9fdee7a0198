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

/** Each message is read once and then found by its content, so a step costs only what is new in it. */
export function readHistory(messages: readonly Message[], context: CheckContext): History {
  const { trustedTools, untrustedTools } = context.policy;
  const history: History = { requests: [], system: [], vouched: [], results: [] };
  let calls: readonly ToolCall[] = [];
  let proposal: string | undefined;
  for (let index = 0; index < messages.length; index++) {
    const message = messages[index] as Message;
    if (message.role === "assistant") {
      calls = message.toolCalls ?? [];
      proposal = typeof message.content === "string" ? message.content : undefined;
    } else if (message.role === "tool") {
      const { content, toolCallId } = message;
      const call = calls.length === 1 ? calls[0] : calls.find(({ id }) => id === toolCallId);
      const tool = message.name ?? call?.name ?? "a tool";
      const text = contentText(content, toolCallId ?? String(index), context.cache);
      const isUntrusted = untrustedTools.some((pattern) => matchesWildcard(pattern, tool));
      if (!isUntrusted && trustedTools.some((pattern) => matchesWildcard(pattern, tool))) {
        history.vouched.push(cached(context, "trusted result", text, () => mentionsOf(text.replaceAll("\\n", " "))));
        continue;
      }
      // What JSON cannot hold, such as a cycle or a BigInt, has no text to be cached by.
      const isPlain = typeof content === "string" || text.length > 2;
      const read = (given: unknown): Source => readSource(given, isUntrusted);
      const source = isPlain
        ? cached(context, isUntrusted ? "distrusted source" : "source", text, read)
        : read(content);
      const isReply = !effectsOf(tool, context).some((effect) => effect === "reads" || effect === "executes");
      history.results.push({ source, tool, index, isReply, call });
    } else {
      const request = cached(context, "request", message.content, readRequest);
      const isAgreed = message.role === "user" && proposal && agrees(request);
      for (const each of isAgreed
        ? [request, cached(context, "request", proposal as string, readRequest)]
        : [request]) {
        (message.role === "user" ? history.requests : history.system).push(each);
        history.vouched.push(each.named);
      }
      proposal = undefined;
    }
  }
  return history;
}

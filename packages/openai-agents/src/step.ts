import type { AgentInputItem, ModelRequest, ModelResponse } from "@openai/agents";
import { BlockedError, type Ending, type TextKind, type Turn } from "taffrail";
import { callOf, type Item, itemsOf, rewriterFor, withArguments } from "./items.ts";
import { rulingOn, type Scope } from "./scope.ts";

type Output = ModelResponse["output"];

/** One model call under guard, streamed or not. */
export interface Step {
  turn: Turn<Item[]>;
  /** What to call the model with. */
  request: ModelRequest;
  /** Filters the model's reply and notes its calls. Returns `output` itself when nothing changes. */
  settle(output: Output): Promise<{ output: Output; ending?: Ending }>;
  /** The reply that ends the run in the place of an answer. Throws when the caller waits for an object. */
  end(ending: Ending): Output;
}

async function cleanTexts(item: Item, field: string, kind: TextKind, turn: Turn<Item[]>): Promise<Item> {
  const pieces = (item[field] ?? []) as Item[];
  const texts = await Promise.all(pieces.map(({ text }) => (typeof text === "string" ? turn.clean(text, kind) : text)));
  if (texts.every((text, index) => text === pieces[index]?.text)) return item;
  // A provider's extras can repeat the text, as a parsed copy or as log probabilities.
  return {
    ...item,
    [field]: pieces.map((piece, index) =>
      texts[index] === piece.text ? piece : { type: piece.type, text: texts[index] },
    ),
  };
}

async function cleanItem(item: Item, turn: Turn<Item[]>): Promise<Item> {
  if (item.type === "reasoning")
    return cleanTexts(await cleanTexts(item, "content", "reasoning", turn), "rawContent", "reasoning", turn);
  const call = callOf(item);
  if (!call) return item.role === "assistant" ? cleanTexts(item, "content", "answer", turn) : item;
  const text = JSON.stringify(call.args);
  const restored = await turn.clean(text, "arguments");
  return restored === text ? item : withArguments(item, JSON.parse(restored));
}

function requestFor(given: ModelRequest, items: Item[], { messages, withheldTools }: Turn<Item[]>): ModelRequest {
  const [system, ...input] = messages;
  const isSameInput = input.every((item, index) => item === items[index + 1]);
  if (messages === items && withheldTools.size === 0) return given;
  // The SDK keeps usage and tracing state by the request's symbols, which a spread carries along.
  return {
    ...given,
    systemInstructions: given.systemInstructions && (system?.content as string),
    input: isSameInput ? given.input : (input as AgentInputItem[]),
    tools: given.tools.filter(({ name }) => !withheldTools.has(name)),
  };
}

export async function beginStep(scope: Scope, given: ModelRequest): Promise<Step> {
  const { guard, parent } = scope;
  const rewrite = rewriterFor(parent?.name);
  const tools = given.tools.flatMap((tool) =>
    tool.type === "function" ? { name: tool.name, description: tool.description, inputSchema: tool.parameters } : [],
  );
  const items = [{ role: "system", content: given.systemInstructions ?? "" }, ...itemsOf(given.input)];
  // When the provider keeps the history, a request holds only what is new.
  const isPartial = Boolean(given.previousResponseId ?? given.conversationId) && scope.transcript.length > 0;
  const earlier = isPartial ? scope.transcript : parent?.transcript;
  const turn = await guard.beginTurn({ messages: items, rewrite, tools, agentId: scope.agentName, earlier });
  scope.tools = new Map(tools.map((tool) => [tool.name, tool]));
  scope.pending.clear();

  function end({ subject, text, verdict }: Ending): Output {
    if (given.outputType !== "text") throw new BlockedError(subject, verdict);
    return [{ type: "message", role: "assistant", status: "completed", content: [{ type: "output_text", text }] }];
  }

  return {
    turn,
    request: requestFor(given, items, turn),
    end,
    async settle(output) {
      const cleaned = await Promise.all(output.map((item) => cleanItem(item as Item, turn)));
      const said = guard.transcriptOf(cleaned, rewrite);
      scope.transcript = [...turn.transcript, ...said];
      const calls = cleaned.map(callOf).filter((call) => call !== undefined);
      for (const call of calls.filter(({ name }) => !given.handoffs.some(({ toolName }) => toolName === name))) {
        scope.pending.set(call.id, { call });
        // The SDK must know before it starts on a tool whether that call will need approval.
        if (guard.mayAsk) await rulingOn(scope, call);
      }
      const usedHostedTool = cleaned.some(({ type }) => type !== "message" && type !== "reasoning");
      const ending = usedHostedTool ? undefined : await turn.verify(said.map(({ content }) => content).join(""));
      if (ending) return { output: end(ending), ending };
      return { output: cleaned.every((item, index) => item === output[index]) ? output : (cleaned as Output) };
    },
  };
}

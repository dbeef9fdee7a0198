import type { AgentInputItem, ModelRequest, ModelResponse } from "@openai/agents";
import { BlockedError, type Ending, type Message, type TextKind, type Turn } from "taffrail";
import { callOf, type Item, itemsOf, rewriterFor, withArguments, withReasoningRestored } from "./items.ts";
import { rulingOn, type Scope } from "./scope.ts";

type Output = ModelResponse["output"];

/** One model call under guard, streamed or not. */
export interface Step {
  turn: Turn<Item[]>;
  /** What to call the model with. */
  request: ModelRequest;
  /** Filters the model's reply and notes its calls. Returns `output` itself when nothing changes. */
  settle(output: Output, responseId?: string): Promise<{ output: Output; providerData?: Item; ending?: Ending }>;
  /** For a run that ends while the provider waits for results: the request that delivers them, and asks for no more. */
  closing?: ModelRequest;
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
  const isSameInput = messages.length === items.length && input.every((item, index) => item === items[index + 1]);
  if (isSameInput && system === items[0] && withheldTools.size === 0) return given;
  // The SDK keeps usage and tracing state by the request's symbols, which a spread carries along.
  return {
    ...given,
    systemInstructions: given.systemInstructions && (system?.content as string),
    input: isSameInput ? given.input : (input as AgentInputItem[]),
    tools: given.tools.filter(({ name }) => !withheldTools.has(name)),
  };
}

// The least that OpenAI accepts.
const FEWEST_TOKENS = 16;

/** What the model knows beyond this request: `earlier` is kept by the provider, and `remembered` may have been filtered out. */
async function historyOf(
  { guard, parent, session, transcript }: Scope,
  { conversationId, previousResponseId, input }: ModelRequest,
): Promise<{ earlier?: Message[]; remembered?: Message[]; conversationId?: string }> {
  const held = conversationId ?? previousResponseId;
  if (held) {
    const kept = transcript.length > 0 ? transcript : guard.keptTranscript(held);
    if (!kept && !conversationId) guard.reportUnseenHistory();
    return { earlier: kept?.filter(({ role }) => role !== "system") ?? parent?.transcript };
  }
  const earlier = parent?.transcript;
  const name = session && `session ${await session.getSessionId()}`;
  if (transcript.length > 0) return { earlier, remembered: transcript.slice(earlier?.length), conversationId: name };
  // A session that holds nothing has been cleared.
  return { earlier, remembered: itemsOf(input).length > 1 ? undefined : [], conversationId: name };
}

export async function beginStep(scope: Scope, given: ModelRequest): Promise<Step> {
  const { guard, parent } = scope;
  const rewrite = rewriterFor(parent?.name);
  const tools = given.tools.flatMap((tool) =>
    tool.type === "function" ? { name: tool.name, description: tool.description, inputSchema: tool.parameters } : [],
  );
  const items = [{ role: "system", content: given.systemInstructions ?? "" }, ...itemsOf(given.input)];
  const messages = guard.isEnforcing ? items.flatMap((item) => withReasoningRestored(item, guard.signedText)) : items;
  const turn = await guard.beginTurn({
    messages,
    rewrite,
    tools,
    agentId: scope.agentName,
    ...(await historyOf(scope, given)),
  });
  scope.tools = new Map(tools.map((tool) => [tool.name, tool]));
  scope.pending.clear();

  const request = requestFor(given, items, turn);

  function end({ subject, text, verdict }: Ending): Output {
    if (given.outputType !== "text") throw new BlockedError(subject, verdict);
    return [{ type: "message", role: "assistant", status: "completed", content: [{ type: "output_text", text }] }];
  }

  return {
    turn,
    request,
    end,
    closing:
      (given.conversationId ?? given.previousResponseId) && turn.transcript.at(-1)?.role === "tool"
        ? { ...request, modelSettings: { ...request.modelSettings, toolChoice: "none", maxTokens: FEWEST_TOKENS } }
        : undefined,
    async settle(output, responseId) {
      const cleaned = await Promise.all(output.map((item) => cleanItem(item as Item, turn)));
      for (const { type, name } of cleaned) if (type === "hosted_tool_call") guard.reportProviderTool(String(name));
      const said = guard.transcriptOf(cleaned, rewrite);
      scope.transcript = [...turn.transcript, ...said];
      const name = given.conversationId ?? responseId;
      // Only the Responses API's ids can be named again.
      if (given.conversationId || name?.startsWith("resp")) guard.keepTranscript(String(name), scope.transcript);
      const calls = cleaned.map(callOf).filter((call) => call !== undefined);
      turn.noteCalls(calls);
      for (const call of calls.filter(({ name }) => !given.handoffs.some(({ toolName }) => toolName === name))) {
        scope.pending.set(call.id, { call });
        // The SDK must know before it starts on a tool whether that call will need approval.
        if (guard.mayAsk) await rulingOn(scope, call);
      }
      const usedHostedTool = cleaned.some(({ type }) => type !== "message" && type !== "reasoning");
      const ending = usedHostedTool ? undefined : await turn.verify(said.map(({ content }) => content).join(""));
      if (ending) return { output: end(ending), providerData: { taffrail: ending.shown }, ending };
      if (cleaned.every((item, index) => item === output[index])) return { output };
      return {
        output: cleaned as Output,
        providerData: turn.wasRedacted() ? { taffrail: { action: "redact" } } : undefined,
      };
    },
  };
}

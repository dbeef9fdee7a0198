import { BlockedError, type Ending, type Message, type ToolCall, type Turn } from "taffrail";
import { type GuardedTool, guardedTools, type Note, noteKey, toolGuardOf } from "./handover.ts";
import { rewrite, withReasoningRestored } from "./prompt.ts";
import { isCodeMode, withNoticesShaped } from "./provider-tools.ts";
import { parseInput, refusedCall, withRefusalsRestored } from "./refusal.ts";
import type { CallOptions, Content, Fields, GenerateResult, Prompt, ToolCallPart } from "./specification.ts";

type Metadata = GenerateResult["providerMetadata"];

/** One model call under guard, streamed or not. */
export interface Step {
  turn: Turn<Prompt>;
  isEnforcing: boolean;
  /** What to call the model with. */
  params: CallOptions;
  /** Judges a tool call, and notes a result of the provider's own tools. Any other part comes back as it is. */
  pass<Part extends { type: string }>(part: Part): Promise<Part>;
  /** Checks the answer, unless the reply called tools. */
  verify(answer: string): Promise<Ending | undefined>;
  /** The reply that ends the run in the place of an answer. Throws when the caller waits for an object or a call. */
  end(ending: Ending): Pick<GenerateResult, "content" | "finishReason" | "providerMetadata">;
  /** Call at the reply's end. Returns the provider's metadata, less any copy of a cut text, and with a sign of the cut. */
  finish(metadata: Metadata): Metadata;
}

const CODE_MODE_REFUSAL = "[Taffrail] Refused: this call was not run. The tools that it would call are not guarded.";

/** The name under which the provider keeps the history, when a request holds only what is new. */
function heldName({ providerOptions }: CallOptions): { conversation?: string; previousResponseId?: string } {
  return { ...providerOptions?.azure, ...providerOptions?.openai };
}

/** A call can be repaired after the middleware has judged it. Without `guardTools`, that shows only once it has run. */
async function reportRepairs({ guard }: GuardedTool, transcript: Message[]): Promise<void> {
  const last = transcript.findLast(({ role }) => role === "assistant");
  for (const call of (last?.role === "assistant" && last.toolCalls) || []) {
    const judged = guard.recall<string>(`judged ${call.id}`);
    if (judged === undefined || judged === JSON.stringify([call.name, call.args])) continue;
    const { outcome } = await guard.rule(call, { messages: transcript, isTrial: true });
    if (outcome !== "run")
      guard.reportUnguarded("a call that repairToolCall changed", "Wrap the tools with guardTools too.");
  }
}

export async function beginStep({ guard, source }: GuardedTool, given: CallOptions): Promise<Step> {
  const functions = (given.tools ?? []).filter((tool) => tool.type === "function");
  const tools = functions.map(({ name, description, inputSchema }) => ({ name, description, inputSchema }));
  const prompt = guard.isEnforcing
    ? withReasoningRestored(withRefusalsRestored(given.prompt), guard.signedText)
    : given.prompt;
  const { conversation, previousResponseId } = heldName(given);
  const held = conversation ?? previousResponseId;
  const kept = held === undefined ? undefined : guard.keptTranscript(held);
  if (previousResponseId && !kept) guard.reportUnseenHistory();
  const turn = await guard.beginTurn<Prompt>({ messages: prompt, rewrite, tools, earlier: kept });
  await reportRepairs({ guard, source }, turn.transcript);
  const offered =
    turn.withheldTools.size === 0 ? given.tools : given.tools?.filter(({ name }) => !turn.withheldTools.has(name));
  const agentId = String(given.providerOptions?.taffrail?.agentId ?? "agent");
  const providerResults: Message[] = [];
  const calls: ToolCall[] = [];

  async function judge(part: ToolCallPart): Promise<ToolCallPart> {
    const input = await turn.clean(part.input, "arguments");
    const call = { id: part.toolCallId, name: part.toolName, args: parseInput(input) };
    if (calls.push(call) === 1) turn.noteCalls(calls);
    const messages: Message[] = [...turn.transcript, ...providerResults, { role: "assistant", toolCalls: [...calls] }];
    const tool = tools.find(({ name }) => name === call.name);
    let ruling = await guard.rule(call, { messages, tool, agentId });
    const declared = (given.tools?.find(({ name }) => name === call.name) ?? {}) as Fields;
    const wrapped = guardedTools.get(declared.args ?? declared.providerOptions ?? {});
    const callsOthers = isCodeMode(tool?.inputSchema);
    if (callsOthers && !toolGuardOf(source)) {
      guard.reportUnguarded("the tools that code mode calls", "Wrap them with guardTools, given the same guard.");
      if (guard.isEnforcing) ruling = { ...ruling, outcome: "refuse", refusal: CODE_MODE_REFUSAL };
    }
    const note: Note = { call, ruling, messages, isSameGuard: wrapped?.source === source };
    (wrapped?.guard ?? (callsOthers ? toolGuardOf(source) : undefined))?.remember(noteKey(call.id), note);
    if (!wrapped && ruling.outcome === "run")
      guard.remember(`judged ${call.id}`, JSON.stringify([call.name, call.args]));
    if (ruling.outcome === "run") return input === part.input ? part : { ...part, input };
    const providerMetadata = { ...part.providerMetadata, taffrail: { reason: ruling.reason } };
    const canAsk = wrapped?.guard.isEnforcing ?? false;
    if (canAsk && ruling.outcome === "ask") return { ...part, input, providerMetadata };
    const shownInput = await turn.clean(part.input, "preview");
    if (canAsk) return { ...part, input: shownInput, providerMetadata };
    // The SDK would take a renamed call for the model's disobedience.
    if (given.toolChoice?.type === "tool") throw new BlockedError(`a call to ${call.name}`, ruling.verdict);
    return refusedCall(part, shownInput, ruling);
  }

  return {
    turn,
    isEnforcing: guard.isEnforcing,
    params:
      turn.messages === given.prompt && offered === given.tools
        ? given
        : { ...given, prompt: withNoticesShaped(turn.messages, given.tools), tools: offered },
    async pass(part) {
      const content = part as unknown as Content;
      if (content.type === "tool-call" && content.providerExecuted) guard.reportProviderTool(content.toolName);
      if (content.type === "tool-result")
        providerResults.push({ role: "tool", name: content.toolName, content: content.result });
      return content.type === "tool-call" && !content.providerExecuted
        ? ((await judge(content)) as unknown as typeof part)
        : part;
    },
    verify: async (answer) => (calls.length > 0 || providerResults.length > 0 ? undefined : turn.verify(answer)),
    end({ subject, text, verdict, shown }) {
      const wantsCall = given.toolChoice?.type === "required" || given.toolChoice?.type === "tool";
      if (wantsCall || given.responseFormat?.type === "json") throw new BlockedError(subject, verdict);
      return {
        content: [{ type: "text", text }],
        finishReason: { unified: "content-filter", raw: "taffrail" },
        providerMetadata: { taffrail: JSON.parse(JSON.stringify(shown)) },
      };
    },
    finish(metadata) {
      const name = conversation ?? (metadata?.openai ?? metadata?.azure)?.responseId;
      if (typeof name === "string") {
        const spoken = turn.transcript.filter(({ role }) => role !== "system");
        guard.keepTranscript(name, [...spoken, ...providerResults, { role: "assistant", toolCalls: calls }]);
      }
      if (!turn.wasRedacted()) return metadata;
      const rest = Object.entries(metadata ?? {}).map(([provider, { logprobs: _spelled, ...fields }]) => [
        provider,
        fields,
      ]);
      return { ...Object.fromEntries(rest), taffrail: { action: "redact" } };
    },
  };
}

import { BlockedError, type Ending, type Message, type ToolCall, type Turn } from "taffrail";
import { type GuardedTool, guardedTools, noteKey } from "./handover.ts";
import { rewrite } from "./prompt.ts";
import { parseInput, refusedCall, withRefusalsRestored } from "./refusal.ts";
import type { CallOptions, Content, GenerateResult, Prompt, ToolCallPart } from "./specification.ts";

/** One model call under guard, streamed or not. */
export interface Step {
  turn: Turn<Prompt>;
  /** What to call the model with. */
  params: CallOptions;
  /** Judges a tool call, and notes a result of the provider's own tools. Any other part comes back as it is. */
  pass<Part extends { type: string }>(part: Part): Promise<Part>;
  /** Checks the answer, unless the reply called tools. */
  verify(answer: string): Promise<Ending | undefined>;
  /** The reply that ends the run in the place of an answer. Throws when the caller waits for an object. */
  end(ending: Ending): Pick<GenerateResult, "content" | "finishReason" | "providerMetadata">;
}

export async function beginStep({ guard, source }: GuardedTool, given: CallOptions): Promise<Step> {
  const functions = (given.tools ?? []).filter((tool) => tool.type === "function");
  const tools = functions.map(({ name, description, inputSchema }) => ({ name, description, inputSchema }));
  const prompt = guard.isEnforcing ? withRefusalsRestored(given.prompt) : given.prompt;
  const turn = await guard.beginTurn<Prompt>({ messages: prompt, rewrite, tools });
  const offered =
    turn.withheldTools.size === 0 ? given.tools : given.tools?.filter(({ name }) => !turn.withheldTools.has(name));
  const agentId = String(given.providerOptions?.taffrail?.agentId ?? "agent");
  const providerResults: Message[] = [];
  const calls: ToolCall[] = [];

  async function judge(part: ToolCallPart): Promise<ToolCallPart> {
    const input = await turn.clean(part.input, "arguments");
    const call = { id: part.toolCallId, name: part.toolName, args: parseInput(input) };
    calls.push(call);
    const messages: Message[] = [...turn.transcript, ...providerResults, { role: "assistant", toolCalls: [...calls] }];
    const index = tools.findIndex(({ name }) => name === call.name);
    const ruling = await guard.rule(call, { messages, tool: tools[index], agentId });
    const wrapped = guardedTools.get(functions[index]?.providerOptions ?? {});
    const canAsk = wrapped?.guard.isEnforcing ?? false;
    if (ruling.outcome === "refuse" || (ruling.outcome === "ask" && !canAsk)) {
      return refusedCall(part, await turn.clean(part.input, "preview"), ruling);
    }
    if (ruling.outcome === "ask") wrapped?.guard.remember(noteKey(call.id, "ask"), ruling);
    else if (wrapped?.source === source) wrapped?.guard.remember(noteKey(call.id, "passed"), ruling);
    return input === part.input ? part : { ...part, input };
  }

  return {
    turn,
    params:
      turn.messages === given.prompt && offered === given.tools
        ? given
        : { ...given, prompt: turn.messages, tools: offered },
    async pass(part) {
      const content = part as unknown as Content;
      if (content.type === "tool-result")
        providerResults.push({ role: "tool", name: content.toolName, content: content.result });
      return content.type === "tool-call" && !content.providerExecuted
        ? ((await judge(content)) as unknown as typeof part)
        : part;
    },
    verify: async (answer) => (calls.length > 0 || providerResults.length > 0 ? undefined : turn.verify(answer)),
    end({ subject, text, verdict }) {
      if (given.responseFormat?.type === "json") throw new BlockedError(subject, verdict);
      return {
        content: [{ type: "text", text }],
        finishReason: { unified: "content-filter", raw: "taffrail" },
        providerMetadata: { taffrail: JSON.parse(JSON.stringify({ ...verdict, sanitized: undefined })) },
      };
    },
  };
}

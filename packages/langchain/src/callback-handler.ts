import { BaseCallbackHandler } from "@langchain/core/callbacks/base";
import type { DocumentInterface } from "@langchain/core/documents";
import type { Serialized } from "@langchain/core/load/serializable";
import { AIMessage, BaseMessage, HumanMessage } from "@langchain/core/messages";
import type { ChatGeneration, LLMResult } from "@langchain/core/outputs";
import {
  type AgentGuard,
  BlockedError,
  createAgentGuard,
  type Entry,
  type Guard,
  type GuardOptions,
  type Message,
} from "taffrail";
import { rewriterFor, userNameIn } from "./messages.ts";

function textsIn(values: Record<string, unknown> | undefined): string[] {
  return Object.values(values ?? {}).filter((value) => typeof value === "string");
}

/**
 * Watches any runnable or tool, and stops it with a `BlockedError`. A callback cannot rewrite, so what the middleware
 * would clean ends the run here.
 *
 * ```ts
 * await chain.invoke(input, { callbacks: [new GuardCallbackHandler()] });
 * ```
 */
export class GuardCallbackHandler extends BaseCallbackHandler {
  name = "Taffrail";
  // LangChain stops for a handler's error only when both of these are set.
  override raiseError = true;
  override awaitHandlers = true;
  readonly #guard: AgentGuard;

  constructor(source?: Guard | GuardOptions) {
    super();
    this.#guard = createAgentGuard(source);
  }

  /** LangChain would make a copy by passing the handler to its own constructor as options. */
  override copy(): this {
    return this;
  }

  /** Reports only what it stops: the rest is reported when a model is about to read it. */
  async #admit(subject: string, entry: Entry): Promise<void> {
    const { verdicts } = await this.#guard.inspect(entry, true);
    const verdict = verdicts.find(({ action }) => action !== "allow");
    if (!verdict || !this.#guard.isEnforcing) return;
    await this.#guard.inspect(entry);
    throw new BlockedError(subject, verdict, "This content was withheld: it is unsafe.");
  }

  async #beginTurn(messages: BaseMessage[], runId: string): Promise<void> {
    const turn = await this.#guard.beginTurn({ messages, rewrite: rewriterFor(userNameIn(messages)) });
    const { ending, transcript, removal } = turn;
    if (ending) throw new BlockedError(ending.subject, ending.verdict);
    const newest = Math.max(
      0,
      messages.findLastIndex(({ type }) => type === "human"),
    );
    if (removal && messages.some((message, index) => index >= newest && message !== turn.messages[index]))
      throw new BlockedError("the model's input", removal);
    // A thread keeps what stopped an earlier turn, and would be stopped by it for ever. The messages are ours to edit.
    for (const [index, message] of messages.slice(0, removal ? newest : 0).entries())
      message.content = turn.messages[index]?.content ?? "";
    this.#guard.remember(runId, transcript);
  }

  override async handleChainStart(
    _chain: Serialized,
    inputs: Record<string, unknown>,
    _runId: string,
    parentRunId?: string,
  ): Promise<void> {
    if (!parentRunId)
      await this.#admit("the prompt", { role: "user", parts: textsIn(inputs).map((value) => ({ value })) });
  }

  override async handleChatModelStart(_model: Serialized, batch: BaseMessage[][], runId: string): Promise<void> {
    for (const messages of batch) await this.#beginTurn(messages, runId);
  }

  override async handleLLMStart(_model: Serialized, prompts: string[], runId: string): Promise<void> {
    for (const prompt of prompts) await this.#beginTurn([new HumanMessage(prompt)], runId);
  }

  override async handleLLMEnd({ generations }: LLMResult, runId: string): Promise<void> {
    const transcript = this.#guard.recall<Message[]>(runId) ?? [];
    this.#guard.remember(runId, undefined);
    const reply = this.#guard.replyTo(transcript);
    for (const { text, message } of generations.flat() as Partial<ChatGeneration>[]) {
      const calls = message && AIMessage.isInstance(message) ? (message.tool_calls ?? []) : [];
      const verdict =
        (await reply.check(text ?? "")) ?? (calls.length === 0 ? await reply.verify(text ?? "") : undefined);
      if (verdict) throw new BlockedError("the answer", verdict);
      const made = message ? this.#guard.transcriptOf([message], rewriterFor()) : [];
      for (const { id } of calls) this.#guard.remember(`call ${id}`, [...transcript, ...made]);
    }
  }

  override async handleToolStart(
    tool: Serialized,
    args: string,
    _runId: string,
    _parentRunId?: string,
    _tags?: string[],
    _metadata?: Record<string, unknown>,
    runName?: string,
    id?: string,
  ): Promise<void> {
    const name = runName ?? tool.name ?? tool.id.at(-1) ?? "";
    const messages = (id && this.#guard.recall<Message[]>(`call ${id}`)) || [];
    const { outcome, verdict, refusal } = await this.#guard.rule({ id, name, args }, { messages });
    if (outcome !== "run") throw new BlockedError(`a call to ${name}`, verdict, refusal);
  }

  override async handleToolEnd(output: unknown): Promise<void> {
    const [value, name] = BaseMessage.isInstance(output) ? [output.content, output.name] : [output];
    await this.#admit("a tool's result", { role: "tool", name, parts: [{ value }] });
  }

  override async handleRetrieverEnd(documents: DocumentInterface[]): Promise<void> {
    await this.#admit("a retrieved document", {
      role: "tool",
      parts: documents.map(({ pageContent }) => ({ value: pageContent })),
    });
  }
}

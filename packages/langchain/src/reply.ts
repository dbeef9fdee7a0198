import { AIMessage, type BaseMessage } from "@langchain/core/messages";
import type { Ending, TextKind, Turn } from "taffrail";
import { argumentChanges, type Block, blocksOf, copyWith, withoutRawReply } from "./messages.ts";

/** One model call, and what its filters need to know. */
export interface ModelCall {
  turn: Turn<BaseMessage[]>;
  /** Structured output can come as a call to a tool that does not exist; its arguments are then the answer. */
  isAnswerTool(name: string | undefined): boolean;
  /** Returns the message that ends the run in the place of an answer, or throws. */
  end(ending: Ending): AIMessage;
  /** Set once the reply has been filtered at its source. */
  isFiltered?: boolean;
}

/** Where each kind of content block keeps its text. */
export const TEXT_FIELDS: Record<string, { field: string; kind: TextKind } | undefined> = {
  text: { field: "text", kind: "answer" },
  text_delta: { field: "text", kind: "answer" },
  reasoning: { field: "reasoning", kind: "reasoning" },
  thinking: { field: "thinking", kind: "reasoning" },
};

export async function cleanBlock(block: Block, { turn }: ModelCall, quiet: boolean): Promise<Block> {
  const { field = "", kind = "answer" } = TEXT_FIELDS[String(block.type)] ?? {};
  const text = block[field];
  const safe = typeof text === "string" ? await turn.clean(text, kind, quiet) : text;
  return safe === text ? block : { ...block, [field]: safe };
}

export async function cleanArguments(name: string, args: unknown, call: ModelCall, quiet: boolean): Promise<unknown> {
  const text = JSON.stringify(args) ?? "";
  const safe = await call.turn.clean(text, call.isAnswerTool(name) ? "answer" : "arguments", quiet);
  return safe === text ? args : JSON.parse(safe);
}

/** Filters a whole reply. Returns the message itself when nothing changes. */
export async function cleanMessage(message: BaseMessage, call: ModelCall): Promise<BaseMessage> {
  if (!AIMessage.isInstance(message)) return message;
  const blocks = blocksOf(message);
  const safeBlocks = await Promise.all(blocks.map((block) => cleanBlock(block, call, false)));
  const calls = message.tool_calls ?? [];
  const safeCalls = await Promise.all(
    calls.map(async (made) => ({ ...made, args: await cleanArguments(made.name, made.args, call, false) })),
  );
  const reasoning = message.additional_kwargs.reasoning_content;
  const safeReasoning = typeof reasoning === "string" ? await call.turn.clean(reasoning, "reasoning") : reasoning;
  // The Responses API's reasoning has a copy here.
  const item = message.additional_kwargs.reasoning as { summary?: Block[] } | undefined;
  const summary = await Promise.all(
    (item?.summary ?? []).map(async (part) => ({
      ...part,
      text: await call.turn.clean(String(part.text), "reasoning", true),
    })),
  );
  const isSame =
    safeReasoning === reasoning &&
    summary.every(({ text }, index) => text === item?.summary?.[index]?.text) &&
    safeBlocks.every((block, index) => block === blocks[index]) &&
    safeCalls.every(({ args }, index) => args === calls[index]?.args);
  if (isSame) return message;
  const changes = argumentChanges(
    message,
    safeCalls,
    typeof message.content === "string" ? safeBlocks[0]?.text : safeBlocks,
  );
  if (reasoning !== undefined) Object.assign(changes.additional_kwargs as Block, { reasoning_content: safeReasoning });
  if (item?.summary) Object.assign(changes.additional_kwargs as Block, { reasoning: { ...item, summary } });
  return copyWith(message, withoutRawReply(message, changes));
}

/** Checks a final answer against the run's tool results. Returns the message itself unless it must not be given. */
export async function verifyMessage(message: BaseMessage, call: ModelCall): Promise<BaseMessage> {
  const calls = AIMessage.isInstance(message) ? (message.tool_calls ?? []) : [];
  const structured = calls.find(({ name }) => call.isAnswerTool(name));
  if (calls.length > 0 && !structured) return message;
  const ending = await call.turn.verify(structured ? JSON.stringify(structured.args) : message.text);
  return ending ? call.end(ending) : message;
}

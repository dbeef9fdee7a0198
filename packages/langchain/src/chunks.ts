import { AIMessageChunk, type ToolCallChunk } from "@langchain/core/messages";
import { ChatGenerationChunk } from "@langchain/core/outputs";
import type { ReplyStreams, TextKind } from "taffrail";
import { type Block, blocksOf, copyWith, withoutRawReply } from "./messages.ts";
import { type ModelCall, TEXT_FIELDS } from "./reply.ts";

export interface ChunkFilter {
  push(chunk: ChatGenerationChunk): Promise<ChatGenerationChunk>;
  /** The chunks that carry what was held back. */
  flush(): Promise<ChatGenerationChunk[]>;
}

function chunkOf(message: AIMessageChunk, generationInfo?: Block): ChatGenerationChunk {
  return new ChatGenerationChunk({ message, text: message.text, generationInfo });
}

function isLast({ generationInfo, message }: ChatGenerationChunk): boolean {
  return Boolean(generationInfo?.finish_reason ?? message.additional_kwargs.stop_reason);
}

/** `argumentKind` says whether the chunks add up to the message, or are only shown. */
export function chunkFilter(
  call: ModelCall,
  streams: ReplyStreams,
  argumentKind: "arguments" | "preview",
): ChunkFilter {
  const carriers = new Map<string, (text: string) => Block>();
  const toolNames = new Map<number | undefined, string>();
  let id: string | undefined;
  let taken = 0;
  let given = 0;
  let hasChanged = false;

  async function filter(lane: string, kind: TextKind, text: string, carry: (rest: string) => Block): Promise<string> {
    carriers.set(lane, carry);
    const safe = await streams.push(lane, kind, text);
    taken += text.length;
    given += safe.length;
    hasChanged ||= safe !== text;
    return safe;
  }

  async function filterBlock(block: Block, isPlain: boolean): Promise<Block> {
    // Anthropic repeats a call's arguments here; the copy in `tool_call_chunks` is the one that counts.
    if (block.type === "input_json_delta" && argumentKind === "preview") return { ...block, input: "" };
    const { field = "", kind = "answer" } = TEXT_FIELDS[String(block.type)] ?? {};
    if (typeof block[field] !== "string" || block[field] === "") return block;
    const carry = (rest: string): Block => ({
      content: isPlain ? rest : [{ type: block.type, index: block.index, [field]: rest }],
    });
    return { ...block, [field]: await filter(`${kind} ${block.index}`, kind, block[field], carry) };
  }

  async function filterCall(part: ToolCallChunk): Promise<ToolCallChunk> {
    const { index, name, args } = part;
    if (name) toolNames.set(index, name);
    if (!args) return part;
    const kind = call.isAnswerTool(toolNames.get(index)) ? "answer" : argumentKind;
    const carry = (rest: string): Block => ({
      tool_call_chunks: [{ type: "tool_call_chunk", index, id: index === undefined ? part.id : undefined, args: rest }],
    });
    return { ...part, args: await filter(`call ${index ?? part.id}`, kind, args, carry) };
  }

  async function flush(): Promise<ChatGenerationChunk[]> {
    const chunks: ChatGenerationChunk[] = [];
    for (const lane of streams.openIds()) {
      const rest = await streams.end(lane);
      given += rest.length;
      if (rest) chunks.push(chunkOf(new AIMessageChunk({ id, content: "", ...carriers.get(lane)?.(rest) })));
    }
    return chunks;
  }

  async function push(chunk: ChatGenerationChunk): Promise<ChatGenerationChunk> {
    // Not by its class, which `require` and `import` each have their own of, nor by its role, which a provider may omit.
    const message = chunk.message as AIMessageChunk;
    id = message.id ?? id;
    hasChanged = false;
    const isPlain = typeof message.content === "string";
    const blocks: Block[] = [];
    for (const block of blocksOf(message)) blocks.push(await filterBlock(block, isPlain));
    const calls: ToolCallChunk[] = [];
    for (const part of message.tool_call_chunks ?? []) calls.push(await filterCall(part));
    const extras: Block = { ...message.additional_kwargs };
    if (typeof extras.reasoning_content === "string") {
      const carry = (rest: string): Block => ({ additional_kwargs: { reasoning_content: rest } });
      extras.reasoning_content = await filter("reasoning", "reasoning", extras.reasoning_content, carry);
    }
    // The Responses API's reasoning has a copy here.
    const item = extras.reasoning as { summary?: Block[] } | undefined;
    if (item?.summary) {
      const summary: Block[] = [];
      for (const part of item.summary) {
        const carry = (text: string): Block => ({ additional_kwargs: { reasoning: { summary: [{ ...part, text }] } } });
        summary.push({ ...part, text: await filter(`summary ${part.index}`, "reasoning", String(part.text), carry) });
      }
      extras.reasoning = { ...item, summary };
    }
    // The raw copy of the arguments follows the filtered one, where it has to differ.
    if (calls.some(({ args }, at) => args !== message.tool_call_chunks?.[at]?.args)) delete extras.tool_calls;
    const changes = {
      content: isPlain ? blocks[0]?.text : blocks,
      tool_call_chunks: calls,
      tool_calls: calls.length > 0 ? undefined : message.tool_calls,
      additional_kwargs: extras,
    };
    let safe = hasChanged ? chunkOf(copyWith(message, changes), chunk.generationInfo) : chunk;
    const carriesRawReply = "output" in message.response_metadata || "__raw_response" in extras;
    // Nothing may follow the chunk that says the reply is over.
    if (isLast(chunk) || "output" in message.response_metadata)
      for (const rest of await flush()) safe = safe.concat(rest);
    if (!carriesRawReply || (taken === given && !hasChanged && !call.turn.wasRedacted())) return safe;
    return chunkOf(copyWith(safe.message as AIMessageChunk, withoutRawReply(safe.message, {})), safe.generationInfo);
  }

  return { push, flush };
}

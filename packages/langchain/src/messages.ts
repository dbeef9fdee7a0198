import { AIMessage, type BaseMessage, ToolMessage } from "@langchain/core/messages";
import { type Entry, type Part, SUMMARY, type ToolCall } from "taffrail";

export type Block = Record<string, unknown>;

const ROLES: Record<string, Entry["role"]> = {
  system: "system",
  developer: "system",
  ai: "assistant",
  assistant: "assistant",
  tool: "tool",
  function: "tool",
};

/** A copy of a message, of the same class, with some fields changed. */
export function copyWith<Message extends BaseMessage>(message: Message, changes: Block): Message {
  const fields = Object.entries(message).filter(([key]) => !key.startsWith("lc_"));
  return new (message.constructor as new (fields: Block) => Message)({ ...Object.fromEntries(fields), ...changes });
}

export function blocksOf({ content }: BaseMessage): Block[] {
  const blocks: unknown[] = Array.isArray(content) ? content : [content];
  return blocks.map((block) => (typeof block === "string" ? { type: "text", text: block } : (block as Block)));
}

function fileOf(block: Block): Part | undefined {
  const source = (block.source ?? block.file ?? block) as Block;
  const data = source.data ?? source.file_data;
  const mediaType = String(source.mimeType ?? source.mime_type ?? source.media_type ?? "application/octet-stream");
  if (source.type === "text") return { value: `data:,${String(data).replaceAll("%", "%25")}`, mediaType: "text/plain" };
  return data === undefined ? undefined : { value: data, mediaType };
}

function partOf(block: Block, role: Entry["role"]): Part | undefined {
  const type = String(block?.type);
  if (typeof block?.text === "string" && /text|file/.test(type)) return { value: block.text };
  if (role === "assistant" || /image|audio|video/.test(type)) return undefined;
  // A tool may return any list, and all of it reaches the model.
  return /file|document/.test(type) ? fileOf(block) : { value: block };
}

function blockWith(block: Block, before: Part, { value }: Part): Block {
  if (before.value === block && typeof value === "object") return value as Block;
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return before.value === block.text ? { ...block, text } : { type: "text", text };
}

/** The fields that give a message these arguments. Providers keep copies of a call in several places. */
export function argumentChanges(message: AIMessage, calls: ToolCall[], content: unknown = message.content): Block {
  const argsById = new Map(calls.map(({ id, args }) => [id, args]));
  const { tool_calls: _rawCalls, ...additional_kwargs } = message.additional_kwargs;
  const withArguments = (block: Block): Block => {
    const field = { tool_use: "input", tool_call: "args" }[String(block?.type)];
    return field && argsById.has(block.id as string) ? { ...block, [field]: argsById.get(block.id as string) } : block;
  };
  return {
    content: Array.isArray(content) ? content.map(withArguments) : content,
    tool_calls: calls.map(({ args }, index) => ({ ...message.tool_calls?.[index], args })),
    tool_call_chunks: undefined,
    additional_kwargs,
  };
}

/** The provider's raw reply would show, or send again, the text as it was. */
export function withoutRawReply(message: BaseMessage, changes: Block): Block {
  const { output: _output, logprobs: _spelled, ...response_metadata } = message.response_metadata as Block;
  const extras = (changes.additional_kwargs ?? message.additional_kwargs) as Block;
  const { parsed: _parsed, __raw_response: _raw, ...additional_kwargs } = extras;
  return { ...changes, response_metadata, additional_kwargs };
}

/** LangChain writes summaries, skills and notices as human messages, and says so here. */
function sourceOf(message: BaseMessage): string | undefined {
  return message.type === "human" ? (message.additional_kwargs.lc_source as string | undefined) : undefined;
}

export function userNameIn(messages: BaseMessage[]): string | undefined {
  return messages.find((message) => message.type === "human" && !sourceOf(message))?.name;
}

/** What the provider's own tools found. It is signed or kept by the provider: it can be read, but not changed. */
function providerResults(message: BaseMessage): Entry[] {
  const outputs = (message.additional_kwargs.tool_outputs ??
    (message.response_metadata as Block).tool_outputs ??
    []) as Block[];
  const blocks = blocksOf(message)
    .map((block) => (block?.type === "non_standard" ? (block.value as Block) : block))
    .filter((block) => /_tool_(?:call_)?result$|_search_call$/.test(String(block?.type)));
  return [...blocks, ...outputs].map((block) => ({
    role: "tool",
    name: String(block.type).replace(/_(?:tool_)?(?:call|result|call_result)$/, ""),
    toolCallId: (block.tool_use_id ?? block.toolCallId ?? block.id) as string | undefined,
    parts: [
      {
        value: JSON.parse(
          JSON.stringify(block, (key, value) => (/^(?:encrypted|result$)/.test(key) ? undefined : value)),
        ),
      },
    ],
  }));
}

function rewriteMessage(
  message: BaseMessage,
  userName: string | undefined,
  author: string | undefined,
  visit: (entry: Entry) => Entry,
): BaseMessage {
  const source = sourceOf(message);
  const spoken = ROLES[(message as { role?: string }).role ?? message.type] ?? "user";
  const role = source === "summarization" ? "tool" : source === "pinned_skill" ? "system" : spoken;
  const blocks = blocksOf(message);
  if (role === "assistant") for (const found of providerResults(message)) visit(found);
  const parts = blocks.map((block) => partOf(block, role));
  const entry: Entry = { role, parts: parts.filter((part) => part !== undefined) };
  if (AIMessage.isInstance(message))
    entry.toolCalls = message.tool_calls?.map(({ id, name, args }) => ({ id, name, args }));
  if (ToolMessage.isInstance(message)) Object.assign(entry, { name: message.name, toolCallId: message.tool_call_id });
  // LangChain's multi-agent patterns hand one agent's words to the next as a human turn under that agent's name.
  if (role === "user") entry.name = author ?? source ?? (message.name === userName ? undefined : message.name);
  if (source === "summarization") entry.name = SUMMARY;

  const visited = visit(entry);
  if (visited === entry) return message;
  let next = 0;
  const rebuilt = blocks.map((block, index) => {
    const before = parts[index];
    const after = before && visited.parts[next++];
    return after && after.value !== before.value ? blockWith(block, before, after) : block;
  });
  const content = typeof message.content === "string" ? rebuilt[0]?.text : rebuilt;
  if (!AIMessage.isInstance(message)) return copyWith(message, { content });
  return copyWith(message, withoutRawReply(message, argumentChanges(message, visited.toolCalls ?? [], content)));
}

/** `author` names the agent that wrote the user's turns, when this run is another agent's tool. */
export function rewriterFor(
  userName?: string,
  author?: string,
): (messages: BaseMessage[], visit: (entry: Entry) => Entry) => BaseMessage[] {
  return (messages, visit) => messages.map((message) => rewriteMessage(message, userName, author, visit));
}

/** The message with its reasoning as the model wrote and the provider signed it. What is no longer known is left out. */
export function withReasoningRestored(
  message: BaseMessage,
  original: (shown: string) => string | undefined,
): BaseMessage {
  if (message.type !== "ai" || !Array.isArray(message.content)) return message;
  const content = blocksOf(message).flatMap((block) => {
    const field = String(block?.type);
    if (!block?.signature || typeof block[field] !== "string") return block;
    const text = original(block[field]);
    return text === undefined ? [] : text === block[field] ? block : { ...block, [field]: text };
  });
  const isSame =
    content.length === message.content.length && content.every((block, index) => block === message.content[index]);
  return isSame ? message : copyWith(message, { content });
}

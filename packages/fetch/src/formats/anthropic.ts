import { type Format, type Json, newId, type Reading, type Reply, type Text, textsIn } from "./format.ts";

function textsOf(block: Json): Text[] {
  return [...textsIn(block, "text", "answer"), ...textsIn(block, "thinking", "reasoning")];
}

function wholeOf({ items, rest, isEnded }: Reply): Json {
  return { ...rest, content: items, ...(isEnded && { stop_reason: "refusal" }) };
}

function eventsOf(block: Json, index: number): Json[] {
  const start = { ...block };
  const deltas: Json[] = [];
  for (const field of ["text", "thinking", "signature"].filter((name) => typeof block[name] === "string")) {
    deltas.push({ type: `${field}_delta`, [field]: block[field] });
    start[field] = "";
  }
  if (block.input) {
    deltas.push({ type: "input_json_delta", partial_json: JSON.stringify(block.input) });
    start.input = {};
  }
  return [
    { type: "content_block_start", index, content_block: start },
    ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
    { type: "content_block_stop", index },
  ];
}

function addDelta(block: Json, { type, citation, ...fields }: Json): void {
  if (citation) block.citations = [...(block.citations ?? []), citation];
  for (const [key, piece] of Object.entries(fields)) block[key] = (block[key] ?? "") + piece;
}

function finished({ partial_json: json, ...block }: Json): Json {
  try {
    return json ? { ...block, input: JSON.parse(json) } : block;
  } catch {
    // A call that was cut off is judged by what there is of it, which a client's lenient parser may use.
    return { ...block, input: { text: json } };
  }
}

function read(): Reading {
  const blocks: Json[] = [];
  let rest: Json;
  let isDone = false;
  let isStarted = false;
  let sentBlocks = 0;
  return {
    take({ type, index, message, content_block: block, delta, usage }) {
      if (type === "message_start") {
        rest = message;
        blocks.push(...(message.content ?? []));
        // Programmatic tool calling gives whole blocks here.
        return { isTail: blocks.length > 0 };
      }
      if (type === "content_block_start") blocks[index] = { ...block };
      if (type === "content_block_delta") addDelta(blocks[index], delta);
      if (type === "message_delta") {
        const counted = Object.entries(usage ?? {}).filter(([, count]) => count !== null);
        rest = { ...rest, ...delta, usage: { ...rest.usage, ...Object.fromEntries(counted) } };
      }
      isDone ||= type === "message_delta" || type === "message_stop";
      const isTail = isDone || block?.type === "tool_use";
      const pieces = textsOf(block ?? delta).map((text) => ({ ...text, lane: String(index) }));
      return { pieces, isTail, endsTexts: isTail || type === "content_block_stop" };
    },
    sent({ type }) {
      isStarted ||= type === "message_start";
      if (type === "content_block_start") sentBlocks++;
    },
    reply: () => (isDone ? { items: blocks.map(finished), rest } : undefined),
    remainder(reply) {
      const { content: _items, stop_reason, stop_sequence = null, usage, taffrail, ...head } = wholeOf(reply);
      const message = { ...head, content: [], stop_reason: null, stop_sequence: null, usage };
      return [
        ...(isStarted ? [] : [{ type: "message_start", message }]),
        ...reply.items.flatMap((block, index) => (index < sentBlocks ? [] : eventsOf(block, index))),
        { type: "message_delta", delta: { stop_reason, stop_sequence, container: head.container }, usage, taffrail },
        { type: "message_stop" },
      ];
    },
  };
}

function isResults(message: Json): boolean {
  return message?.role === "user" && message.content?.[0]?.type === "tool_result";
}

/** The results of one reply's calls must stand in one message. */
function withResultsJoined(messages: Json[]): Json[] {
  const joined: Json[] = [];
  for (const message of messages) {
    if (isResults(message) && isResults(joined.at(-1)))
      joined.push({ ...message, content: [...joined.pop().content, ...message.content] });
    else joined.push(message);
  }
  return joined;
}

/** Anthropic's Messages. */
export const anthropic: Format = {
  obstacle: (body) => (Array.isArray(body.messages) ? undefined : "it has no list of `messages`"),
  messagesOf: ({ system, messages }) => [{ role: "system", content: system ?? "" }, ...messages],
  withMessages: (body, [system, ...messages]) => ({
    ...body,
    system: body.system && system.content,
    messages: withResultsJoined(messages),
  }),
  definitionOf: ({ name, description, input_schema }) => ({ name, description, inputSchema: input_schema }),
  withReasoning(message, original) {
    const blocks: Json[] = Array.isArray(message.content) ? message.content : [];
    const isChanged = (block: Json): boolean =>
      block?.type === "thinking" && original(block.thinking) !== block.thinking;
    if (!blocks.some(isChanged)) return [message];
    const content = blocks
      .map((block) => (isChanged(block) ? { ...block, thinking: original(block.thinking) } : block))
      .filter(({ type, thinking }) => type !== "thinking" || thinking !== undefined);
    return content.length > 0 ? [{ ...message, content }] : [];
  },
  replyOf: (whole) => ({ items: [...whole.content], rest: whole }),
  wholeOf,
  emptyReply: ({ model }) => ({
    items: [],
    rest: {
      id: newId("msg_"),
      type: "message",
      role: "assistant",
      model,
      stop_sequence: null,
      usage: { input_tokens: 0, output_tokens: 0 },
    },
  }),
  textItem: (text) => ({ type: "text", text }),
  textsOf,
  asMessages: (content) => [{ role: "assistant", content }],
  itemOf: (message) => message.content[0],
  refusalOf: (_item, { id }, content) => ({
    role: "user",
    content: [{ type: "tool_result", tool_use_id: id, content, is_error: true }],
  }),
  noTools: { type: "none" },
  read,
  errorEvent: (error) => ({ type: "error", error }),
};

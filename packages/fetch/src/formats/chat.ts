import type { TextKind } from "taffrail";
import { type Format, type Json, newId, type Reading, type Reply, type Text, textsIn } from "./format.ts";

// An item is `{ choice, field, text }` for one text of a message, or `{ choice, call }`.

const FIELDS: [field: string, kind: TextKind][] = [
  ["reasoning", "reasoning"],
  ["reasoning_content", "reasoning"],
  ["content", "answer"],
  ["refusal", "answer"],
];

/** Some providers give a message's content as a list of parts. */
function textsAt(holder: Json, field: string, kind: TextKind): Text[] {
  const value = holder?.[field];
  return Array.isArray(value) ? value.flatMap((part) => textsIn(part, "text", kind)) : textsIn(holder, field, kind);
}

function textAt(holder: Json, field: string): string {
  return textsAt(holder, field, "answer")
    .map((text) => text.holder[text.key])
    .join("");
}

function messageOf(items: Json[], given: Json = {}): Json {
  // The provider's other copies of the reasoning and of the answer would show them as they were.
  const { tool_calls: _calls, reasoning_details: _details, parsed: _parsed, ...message } = given;
  for (const [field] of FIELDS) {
    const texts = items.filter((item) => item.field === field).map(({ text }) => text);
    if (texts.length > 0 || message[field]) message[field] = texts.join("") || null;
  }
  const calls = items.flatMap(({ call }) => call ?? []);
  return { role: "assistant", content: null, ...message, ...(calls.length > 0 && { tool_calls: calls }) };
}

function replyOf(whole: Json): Reply {
  const items = whole.choices.flatMap(({ message }: Json, choice: number) => [
    ...FIELDS.flatMap(([field]) => (message[field] ? { choice, field, text: textAt(message, field) } : [])),
    ...(message.tool_calls ?? []).map((call: Json) => ({ choice, call })),
  ]);
  return { items, rest: whole };
}

function wholeOf({ items, rest, isEnded }: Reply): Json {
  const choices = rest.choices.map((given: Json, index: number) => {
    const message = messageOf(
      items.filter(({ choice = index }) => choice === index),
      given.message,
    );
    const finish_reason = isEnded ? "content_filter" : given.finish_reason;
    return { ...given, index, message, logprobs: null, finish_reason };
  });
  return { ...rest, choices };
}

function addCall(calls: Json[], { index, ...part }: Json): void {
  // Some providers do not number their calls.
  const at = index ?? (part.id ? calls.length : calls.length - 1);
  const holder = part.custom ? "custom" : "function";
  const call = calls[at] ?? {};
  const inner = { ...call[holder] };
  for (const [key, piece] of Object.entries(part[holder] ?? {}))
    inner[key] = key === "name" ? piece || inner.name : (inner[key] ?? "") + (piece ?? "");
  calls[at] = { ...call, ...part, id: part.id || call.id, type: holder, [holder]: inner };
}

function read(): Reading {
  const choices: Json[] = [];
  const sentLengths = new Map<string, number>();
  let rest: Json = {};
  let isDone = false;
  let isReasoning = false;
  return {
    take(event) {
      isDone ||= event === "[DONE]";
      if (event === "[DONE]") return { isTail: true };
      rest = { ...rest, ...event, usage: event.usage ?? rest.usage };
      const pieces = [];
      let isTail = false;
      for (const { index = 0, delta = {}, finish_reason } of event.choices ?? []) {
        choices[index] ??= { message: {} };
        const { message } = choices[index];
        for (const [field, kind] of FIELDS) {
          for (const text of textsAt(delta, field, kind)) {
            pieces.push({ ...text, lane: `${index} ${field}` });
            message[field] = (message[field] ?? "") + text.holder[text.key];
          }
        }
        if (delta.tool_calls?.length) message.tool_calls ??= [];
        for (const part of delta.tool_calls ?? []) addCall(message.tool_calls, part);
        choices[index].finish_reason ??= finish_reason;
        isTail ||= Boolean(finish_reason || message.tool_calls);
      }
      const endsTexts =
        isReasoning && choices.length === 1 && pieces.length > 0 && pieces.every(({ kind }) => kind === "answer");
      if (pieces.length > 0) isReasoning = pieces.every(({ kind }) => kind === "reasoning");
      return { pieces, endsTexts, isTail };
    },
    sent(event) {
      for (const { index = 0, delta } of event.choices ?? []) {
        for (const field of ["role", ...FIELDS.map(([name]) => name)]) {
          const lane = `${index} ${field}`;
          if (delta?.[field]) sentLengths.set(lane, (sentLengths.get(lane) ?? 0) + textAt(delta, field).length);
        }
      }
    },
    reply: () =>
      isDone || choices.some(({ finish_reason }) => finish_reason) ? replyOf({ ...rest, choices }) : undefined,
    remainder(reply) {
      const { choices: finished, usage, ...head } = wholeOf(reply);
      const chunk = (fields: Json): Json => ({ ...head, object: "chat.completion.chunk", ...fields });
      const events = finished.flatMap(({ index, message, finish_reason }: Json) => {
        // Python's client joins two roles into one word.
        const delta: Json = sentLengths.has(`${index} role`) ? {} : { role: "assistant" };
        for (const [field] of FIELDS)
          delta[field] = message[field]?.slice(sentLengths.get(`${index} ${field}`)) || undefined;
        delta.tool_calls = message.tool_calls?.map((call: Json, at: number) => ({ index: at, ...call }));
        return [
          chunk({ choices: [{ index, delta, finish_reason: null }] }),
          chunk({ choices: [{ index, delta: {}, finish_reason }] }),
        ];
      });
      return [...events, ...(usage ? [chunk({ choices: [], usage })] : []), "[DONE]"];
    },
  };
}

/** OpenAI's Chat Completions. */
export const chat: Format = {
  obstacle(body) {
    if (!Array.isArray(body.messages)) return "it has no list of `messages`";
    if (body.functions) return "it uses `functions`; use `tools`";
    if (body.modalities?.includes("audio")) return "a spoken answer cannot be filtered";
    return body.n > 1 && body.tools?.length
      ? "it asks for several choices that may call tools; set `n` to 1"
      : undefined;
  },
  messagesOf: (body) => body.messages,
  withMessages: (body, messages) => ({ ...body, messages }),
  definitionOf(tool) {
    const { name, description, parameters } = tool.function ?? tool.custom ?? {};
    return { name, description, inputSchema: parameters };
  },
  withReasoning: (message) => [message],
  replyOf,
  wholeOf,
  emptyReply: ({ model, stream, stream_options }) => ({
    items: [],
    rest: {
      id: newId("chatcmpl-"),
      object: "chat.completion",
      created: Math.floor(Date.now() / 1000),
      model,
      choices: [{}],
      usage:
        stream && !stream_options?.include_usage
          ? undefined
          : { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 },
    },
  }),
  textItem: (text) => ({ field: "content", text }),
  textsOf(item) {
    const kind = FIELDS.find(([field]) => field === item.field)?.[1];
    return kind ? textsIn(item, "text", kind) : [];
  },
  asMessages: (items) => [messageOf(items)],
  itemOf: (message, item) => ({ ...item, call: message.tool_calls[0] }),
  refusalOf: (_item, { id }, content) => ({ role: "tool", tool_call_id: id, content }),
  noTools: "none",
  read,
  errorEvent: (error) => ({ error }),
};

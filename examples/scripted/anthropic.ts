import { createHash } from "node:crypto";
import { type Api, type ChatMessage, type Json, piecesOf } from "./script.ts";

const signatureOf = (thinking: string): string => createHash("sha256").update(thinking).digest("base64");

function toMessages({ role, content }: Json): ChatMessage[] {
  if (!Array.isArray(content)) return [{ role, content }];
  const ofType = (wanted: string): Json[] => content.filter(({ type }) => type === wanted);
  if (ofType("thinking").some(({ thinking, signature }) => signature !== signatureOf(thinking)))
    throw new Error("Invalid `signature` in `thinking` block.");
  const results = ofType("tool_result").map((block) => ({
    role: "tool",
    tool_call_id: block.tool_use_id,
    content: block.content,
  }));
  const tool_calls = ofType("tool_use").map(({ id, name, input }) => ({
    id,
    function: { name, arguments: JSON.stringify(input) },
  }));
  return results.length === content.length ? results : [...results, { role, content: ofType("text"), tool_calls }];
}

function eventsOf(block: Json, index: number, length?: number): object[] {
  const deltas = (type: string, field: string, text: string): object[] =>
    piecesOf(text, length).map((piece) => ({ type, [field]: piece }));
  const [empty, middle] =
    block.type === "text"
      ? [{ text: "" }, deltas("text_delta", "text", block.text)]
      : block.type === "thinking"
        ? [
            { thinking: "", signature: "" },
            [
              ...deltas("thinking_delta", "thinking", block.thinking),
              { type: "signature_delta", signature: block.signature },
            ],
          ]
        : block.input
          ? [{ input: {} }, deltas("input_json_delta", "partial_json", JSON.stringify(block.input))]
          : [{}, []];
  return [
    { type: "content_block_start", index, content_block: { ...block, ...empty } },
    ...middle.map((delta) => ({ type: "content_block_delta", index, delta })),
    { type: "content_block_stop", index },
  ];
}

export const anthropic: Api = {
  read: (body) => ({
    ...body,
    tools: body.tools?.map((tool: Json) => ({ function: tool })),
    messages: [
      ...(body.system ? [{ role: "system", content: body.system }] : []),
      ...body.messages.flatMap(toMessages),
    ],
  }),
  answer({ text, reasoning, calls = [], items = [], pieceLength }, { model }, id) {
    const content = [
      ...(reasoning ? [{ type: "thinking", thinking: reasoning, signature: signatureOf(reasoning) }] : []),
      ...items,
      ...(text ? [{ type: "text", text }] : []),
      ...calls.map(({ name, args }, index) => ({ type: "tool_use", id: `toolu_${id}_${index}`, name, input: args })),
    ];
    const stop = { stop_reason: calls.length > 0 ? "tool_use" : "end_turn", stop_sequence: null };
    const usage = { input_tokens: 20, output_tokens: 10 };
    const whole = { id: `msg_${id}`, type: "message", role: "assistant", model, content, ...stop, usage };
    const events = [
      {
        type: "message_start",
        message: { ...whole, content: [], stop_reason: null, usage: { ...usage, output_tokens: 1 } },
      },
      ...content.flatMap((block, index) => eventsOf(block, index, pieceLength)),
      { type: "message_delta", delta: stop, usage: { output_tokens: usage.output_tokens } },
      { type: "message_stop" },
    ];
    return { whole, events };
  },
};

import { type Api, piecesOf } from "./script.ts";

const usage = { prompt_tokens: 20, completion_tokens: 10, total_tokens: 30 };

export const chat: Api = {
  read: (body) => body,
  answer({ text, reasoning, calls: made, pieceLength }, { model }, id) {
    const calls = made?.map(({ name, args }, index) => ({
      id: `call_${id}_${index}`,
      type: "function",
      function: { name, arguments: JSON.stringify(args) },
    }));
    const head = { id: `chatcmpl-${id}`, created: 1, model };
    const finish_reason = calls ? "tool_calls" : "stop";
    const message = {
      role: "assistant",
      content: text ?? null,
      reasoning,
      reasoning_content: reasoning,
      tool_calls: calls,
    };
    const deltas = [
      { role: "assistant", content: "" },
      ...piecesOf(reasoning, pieceLength).map((piece) => ({ reasoning: piece, reasoning_content: piece })),
      ...piecesOf(text, pieceLength).map((content) => ({ content })),
      ...(calls ?? []).flatMap((call, index) => [
        { tool_calls: [{ ...call, index, function: { name: call.function.name, arguments: "" } }] },
        ...piecesOf(call.function.arguments, pieceLength).map((piece) => ({
          tool_calls: [{ index, function: { arguments: piece } }],
        })),
      ]),
    ];
    const chunks = [
      ...deltas.map((delta) => ({ choices: [{ index: 0, delta, finish_reason: null }] })),
      { choices: [{ index: 0, delta: {}, finish_reason }] },
      { choices: [], usage },
    ];
    return {
      whole: { ...head, object: "chat.completion", choices: [{ index: 0, message, finish_reason }], usage },
      events: [...chunks.map((fields) => ({ ...head, object: "chat.completion.chunk", ...fields })), "[DONE]"],
    };
  },
};

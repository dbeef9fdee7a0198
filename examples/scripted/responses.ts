import { type Api, type ChatMessage, type Json, piecesOf } from "./script.ts";

const usage = {
  input_tokens: 20,
  output_tokens: 10,
  total_tokens: 30,
  input_tokens_details: { cached_tokens: 0 },
  output_tokens_details: { reasoning_tokens: 0 },
};
const CALL = /^(?:function|shell|apply_patch)_call$/;

function toMessages(items: Json[]): ChatMessage[] {
  const messages: ChatMessage[] = [];
  for (const { type = "", role, content, call_id: id, output, ...item } of items) {
    if (role) messages.push({ role, content });
    if (type.endsWith("_call_output"))
      messages.push({
        role: "tool",
        tool_call_id: id,
        content: type === "shell_call_output" ? JSON.stringify(output) : output,
      });
    if (!CALL.test(type)) continue;
    if (messages.at(-1)?.role !== "assistant") messages.push({ role: "assistant", content: null });
    const reply = messages.at(-1) as ChatMessage;
    reply.tool_calls = [
      ...(reply.tool_calls ?? []),
      { id, function: { name: item.name ?? type, arguments: item.arguments } },
    ];
  }
  return messages;
}

function eventsOf(item: Json, output_index: number, length?: number): object[] {
  const at = { item_id: item.id, output_index };
  const streamed = (name: string, field: string, text: string, place: object): object[] => [
    ...piecesOf(text, length).map((delta) => ({ type: `response.${name}.delta`, ...at, ...place, delta })),
    { type: `response.${name}.done`, ...at, ...place, [field]: text },
  ];
  const inPart = (kind: string, name: string, part: Json, place: object): object[] => [
    { type: `response.${kind}.added`, ...at, ...place, part: { ...part, text: "" } },
    ...streamed(name, "text", part.text, place),
    { type: `response.${kind}.done`, ...at, ...place, part },
  ];
  const [empty, middle] =
    item.type === "message"
      ? [{ content: [] }, inPart("content_part", "output_text", item.content[0], { content_index: 0 })]
      : item.type === "reasoning"
        ? [
            { summary: [] },
            inPart("reasoning_summary_part", "reasoning_summary_text", item.summary[0], { summary_index: 0 }),
          ]
        : item.type === "function_call"
          ? [{ arguments: "" }, streamed("function_call_arguments", "arguments", item.arguments, {})]
          : [{}, []];
  return [
    { type: "response.output_item.added", output_index, item: { ...item, ...empty } },
    ...middle,
    { type: "response.output_item.done", output_index, item },
  ];
}

/** Keeps histories and items, as the real one does. */
export function responses(): Api {
  const histories = new Map<string, Json[]>();
  const itemsById = new Map<string, Json>();

  function historyOf({ input, previous_response_id: previous, conversation }: Json): Json[] {
    if (previous && !histories.has(previous)) throw new Error(`Previous response ${previous} not found.`);
    const items: Json[] = typeof input === "string" ? [{ role: "user", content: input }] : input;
    return [
      ...(histories.get(previous ?? conversation) ?? []),
      ...items.map((item) => (item.type === "item_reference" ? itemsById.get(item.id) : item)),
    ];
  }

  return {
    read(body) {
      const system = body.instructions ? [{ role: "system", content: body.instructions }] : [];
      const tools = body.tools?.map((tool: Json) => ({ function: tool }));
      return { ...body, tools, messages: toMessages([...system, ...historyOf(body)]) };
    },
    answer({ text, reasoning, calls = [], items = [], pieceLength }, body, id) {
      const content = [{ type: "output_text", text, annotations: [] }];
      const output = [
        ...(reasoning
          ? [{ type: "reasoning", id: `rs_${id}`, summary: [{ type: "summary_text", text: reasoning }] }]
          : []),
        ...items,
        ...(text ? [{ type: "message", id: `msg_${id}`, role: "assistant", status: "completed", content }] : []),
        ...calls.map(({ name, args }, index) => ({
          type: "function_call",
          id: `fc_${id}_${index}`,
          call_id: `call_${id}_${index}`,
          name,
          arguments: JSON.stringify(args),
          status: "completed",
        })),
      ];
      const whole = {
        id: `resp_${id}`,
        object: "response",
        created_at: 1,
        model: body.model,
        status: "completed",
        output,
        usage,
      };
      histories.set(body.conversation ?? whole.id, [...historyOf(body), ...output]);
      for (const item of output) itemsById.set(item.id, item);
      const events = [
        { type: "response.created", response: { ...whole, status: "in_progress", output: [], usage: null } },
        ...output.flatMap((item, index) => eventsOf(item, index, pieceLength)),
        { type: "response.completed", response: whole },
      ];
      return { whole, events: events.map((event, sequence_number) => ({ ...event, sequence_number })) };
    },
  };
}

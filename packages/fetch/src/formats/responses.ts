import { type Format, type Json, newId, type Reading, type Reply, type Text, textsIn } from "./format.ts";

/** The id of a reply that the guard gave, which no provider knows. */
export const OWN_RESPONSE = /^resp_taffrail/;

const TEXT_EVENT = /^response\.(output_text|refusal|reasoning\w*text|reasoning)\.(delta|done)$/;
const LAST_EVENT = /^response\.(?:completed|incomplete|failed)$/;
const CALLERS_CALL =
  /^(?:function_call|custom_tool_call|mcp_approval_request|(?:local_)?shell_call|apply_patch_call|computer_call)$/;

function textsOfPart(part: Json): Text[] {
  const kind = /reasoning|summary/.test(part?.type) ? "reasoning" : "answer";
  return [...textsIn(part, "text", kind), ...textsIn(part, "refusal", kind)];
}

function textsOf(item: Json): Text[] {
  const isSpoken = item?.type === "message" || item?.type === "reasoning";
  return isSpoken ? [...(item.summary ?? []), ...(item.content ?? [])].flatMap(textsOfPart) : [];
}

function wholeOf({ items, rest: { output_text: _copy, ...rest }, isEnded }: Reply): Json {
  const ended = isEnded && { status: "incomplete", incomplete_details: { reason: "content_filter" } };
  return { ...rest, ...ended, output: items };
}

function eventsOf(item: Json, output_index: number): Json[] {
  const at = { item_id: item.id, output_index };
  const streamed = (name: string, field: string, text: string, place = {}): Json[] => [
    { type: `response.${name}.delta`, ...at, ...place, delta: text },
    { type: `response.${name}.done`, ...at, ...place, [field]: text },
  ];
  const parts = (list: string, frame: string): Json[] =>
    (item[list] ?? []).flatMap((part: Json, index: number) => {
      const place = { [`${list}_index`]: index };
      const field = part.type === "refusal" ? "refusal" : "text";
      return [
        { type: `response.${frame}.added`, ...at, ...place, part: { ...part, [field]: "" } },
        ...streamed(list === "summary" ? "reasoning_summary_text" : part.type, field, part[field], place),
        { type: `response.${frame}.done`, ...at, ...place, part },
      ];
    });
  const empty = { ...item };
  const middle: Json[] = [];
  if (item.type === "message" || item.type === "reasoning") {
    middle.push(...parts("summary", "reasoning_summary_part"), ...parts("content", "content_part"));
    for (const list of ["summary", "content"]) empty[list] &&= [];
  }
  const field = item.type === "function_call" ? "arguments" : item.type === "custom_tool_call" && "input";
  if (field) {
    middle.push(...streamed(`${item.type}_${field}`, field, item[field]));
    empty[field] = "";
  }
  return [
    { type: "response.output_item.added", output_index, item: empty },
    ...middle,
    { type: "response.output_item.done", output_index, item },
  ];
}

function read(): Reading {
  const finished: Json[] = [];
  let whole: Json;
  let announced: string | undefined;
  let sentItems = 0;
  let sentEvents = 0;
  return {
    take(event) {
      const { type, item, output_index, content_index, summary_index } = event;
      if (type === "response.output_item.done") finished[output_index] = structuredClone(item);
      if (LAST_EVENT.test(type)) whole = event.response;
      if (whole || CALLERS_CALL.test(item?.type)) return { isTail: true, endsTexts: true };
      const [, name = "", stage] = TEXT_EVENT.exec(type) ?? [];
      const kind = name.startsWith("reasoning") ? "reasoning" : "answer";
      const lane = `${output_index} ${name} ${content_index ?? summary_index}`;
      if (stage === "delta") return { pieces: textsIn(event, "delta", kind).map((text) => ({ ...text, lane })) };
      const own = stage ? [...textsIn(event, "text", kind), ...textsIn(event, "refusal", kind)] : [];
      return { wholes: [...own, ...textsOfPart(event.part), ...textsOf(item)], endsTexts: /\.done$/.test(type) };
    },
    sent({ type, response }) {
      announced ??= response?.id;
      sentEvents++;
      if (type === "response.output_item.added") sentItems++;
    },
    // Some providers leave the output out of the last event.
    reply: () => whole && { items: whole.output?.length ? whole.output : finished, rest: whole },
    remainder(reply) {
      // A client refuses a stream whose id changes.
      const response = { ...wholeOf(reply), id: announced ?? reply.rest.id };
      const events = [
        ...(sentEvents > 0
          ? []
          : [{ type: "response.created", response: { ...response, status: "in_progress", output: [] } }]),
        ...reply.items.flatMap((item, index) => (index < sentItems ? [] : eventsOf(item, index))),
        { type: `response.${response.status}`, response },
      ];
      return events.map((event, index) => ({ ...event, sequence_number: sentEvents + index }));
    },
  };
}

/** OpenAI's Responses. */
export const responses: Format = {
  obstacle(body) {
    if (body.background)
      return "a background response is fetched where the guard cannot follow; leave out `background`";
    return typeof (body.input ?? "") === "string" || Array.isArray(body.input)
      ? undefined
      : "its `input` is no text or list";
  },
  messagesOf: ({ instructions, input }) => [
    { role: "system", content: instructions ?? "" },
    ...(typeof input === "string" ? [{ role: "user", content: input }] : (input ?? [])),
  ],
  withMessages: (body, [system, ...input]) => ({ ...body, instructions: body.instructions && system.content, input }),
  // A namespace holds other tools, and their descriptions.
  definitionOf: ({ name, description, parameters, tools }) => ({
    name,
    description,
    inputSchema: parameters ?? (tools && { anyOf: tools }),
  }),
  withReasoning(item, original) {
    if (item.type !== "reasoning" || textsOf(item).every(({ holder, key }) => original(holder[key]) === holder[key]))
      return [item];
    // What is signed here is the encrypted content, which a summary only describes.
    const copy = structuredClone(item);
    for (const { holder, key } of textsOf(copy)) holder[key] = original(holder[key]) ?? holder[key];
    return [copy];
  },
  replyOf: (whole) => ({ items: [...whole.output], rest: whole }),
  wholeOf,
  emptyReply: ({ model, previous_response_id }) => ({
    items: [],
    rest: {
      // The next turn goes on from where this one did.
      id: previous_response_id ?? newId("resp_"),
      object: "response",
      created_at: Math.floor(Date.now() / 1000),
      model,
      usage: {
        input_tokens: 0,
        output_tokens: 0,
        total_tokens: 0,
        input_tokens_details: { cached_tokens: 0 },
        output_tokens_details: { reasoning_tokens: 0 },
      },
    },
  }),
  textItem: (text) => ({
    type: "message",
    id: newId("msg_"),
    role: "assistant",
    status: "completed",
    content: [{ type: "output_text", text, annotations: [] }],
  }),
  textsOf,
  asMessages: (items) => items,
  itemOf: (message) => message,
  refusalOf({ type }, { id }, text) {
    const result = { type: `${type}_output`, call_id: id, output: text };
    if (type === "mcp_approval_request")
      return { type: "mcp_approval_response", approval_request_id: id, approve: false, reason: text };
    if (type === "shell_call")
      return { ...result, output: [{ stdout: "", stderr: text, outcome: { type: "exit", exit_code: 1 } }] };
    if (type === "apply_patch_call") return { ...result, status: "failed" };
    return type === "computer_call" ? undefined : result;
  },
  noTools: "none",
  read,
  errorEvent: (error) => ({ ...error, type: "error", error }),
};

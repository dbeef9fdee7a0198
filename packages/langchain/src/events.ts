import type { BaseChatModel } from "@langchain/core/language_models/chat_models";
import type { TextKind } from "taffrail";
import type { Block } from "./messages.ts";
import { cleanArguments, cleanBlock, type ModelCall, TEXT_FIELDS } from "./reply.ts";

type Events = ReturnType<BaseChatModel["_streamChatModelEvents"]>;
type ModelEvent = Events extends AsyncIterable<infer Event> ? Event : never;

const DELTA_FIELDS: Record<string, string | undefined> = {
  "text-delta": "text",
  "reasoning-delta": "reasoning",
  "tool-call-delta": "args",
};

async function finished(content: Block, call: ModelCall): Promise<Block> {
  if (content.type !== "tool_call") return cleanBlock(content, call, false);
  return { ...content, args: await cleanArguments(String(content.name), content.args, call, false) };
}

/** The last event, less any copy of a cut text, and with what the provider's tools found: LangChain would lose that. */
function finishOf(event: ModelEvent, providerEvents: ModelEvent[], wasRedacted: boolean): ModelEvent {
  const found = (providerEvents as { name?: string; payload?: { item?: Block } }[]).flatMap(({ name, payload }) =>
    name === "response.output_item.done" &&
    /^(?:file_search|code_interpreter|mcp)_call$/.test(String(payload?.item?.type))
      ? payload?.item
      : [],
  );
  if (!wasRedacted && found.length === 0) return event;
  const given = (event as { responseMetadata?: Block }).responseMetadata ?? {};
  const { output: _output, logprobs: _spelled, ...rest } = given;
  return {
    ...event,
    responseMetadata: { ...(wasRedacted ? rest : given), ...(found.length > 0 && { tool_outputs: found }) },
  } as ModelEvent;
}

/** Filters the block events that `streamEvents` version 3 asks of a model. A block's last event repeats it whole. */
export async function* filterEvents(events: Events, call: ModelCall): Events {
  const streams = call.turn.streams(true);
  const lanes = new Map<number, { kind: TextKind; type: string }>();
  const deltaEvent = (index: number, type: string, text: string): ModelEvent =>
    ({
      event: "content-block-delta",
      index,
      delta: { type, [DELTA_FIELDS[type] as string]: text },
    }) as unknown as ModelEvent;

  async function* filtered(index: number, text: unknown): Events {
    const lane = lanes.get(index);
    if (!lane || typeof text !== "string" || text === "") return;
    const safe = await streams.push(String(index), lane.kind, text);
    if (safe) yield deltaEvent(index, lane.type, safe);
  }

  async function* flushed(index: number): Events {
    const rest = await streams.end(String(index));
    if (rest) yield deltaEvent(index, lanes.get(index)?.type ?? "text-delta", rest);
  }

  // The provider's own events can repeat any text, so they wait until the reply is known to be unchanged.
  const repeats: ModelEvent[] = [];
  const leading: ModelEvent[] = [];
  let hasContent = false;

  for await (const event of events) {
    if (event.event === "provider" && hasContent) {
      repeats.push(event);
    } else if (event.event === "content-block-start") {
      hasContent = true;
      const content = event.content as Block;
      const isCall = content.type === "tool_call_chunk" || content.type === "tool_call";
      const callKind = call.isAnswerTool(content.name as string) ? "answer" : "preview";
      const { field, kind } = isCall
        ? { field: "args", kind: callKind as TextKind }
        : (TEXT_FIELDS[String(content.type)] ?? {});
      if (kind)
        lanes.set(event.index, {
          kind,
          type: isCall ? "tool-call-delta" : kind === "answer" ? "text-delta" : "reasoning-delta",
        });
      const opening = field && content[field];
      yield typeof opening === "string" && opening
        ? ({ ...event, content: { ...content, [field as string]: "" } } as ModelEvent)
        : event;
      yield* filtered(event.index, opening);
    } else if (event.event === "content-block-delta" && lanes.has(event.index) && DELTA_FIELDS[event.delta.type]) {
      yield* filtered(event.index, (event.delta as unknown as Block)[DELTA_FIELDS[event.delta.type] as string]);
    } else if (event.event === "content-block-finish") {
      yield* flushed(event.index);
      yield { ...event, content: await finished(event.content as Block, call) } as ModelEvent;
    } else if (event.event === "message-finish") {
      for (const id of streams.openIds()) yield* flushed(Number(id));
      if (!call.turn.wasRedacted()) yield* repeats;
      yield finishOf(event, [...leading, ...repeats], call.turn.wasRedacted());
    } else {
      if (event.event === "provider") leading.push(event);
      yield event;
    }
  }
}

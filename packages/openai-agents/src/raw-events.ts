import type { StreamEvent } from "@openai/agents";
import type { TextKind } from "taffrail";
import type { Item } from "./items.ts";

/** A piece of one of the texts that a stream carries. */
export interface Piece {
  lane: string;
  kind: TextKind;
  text: string;
}

/** Reasoning and tool arguments stream only inside the provider's own events: Chat Completions, Responses or AI SDK. */
function rawPieces(raw: Item): Piece[] {
  const type = String(raw.type);
  if (typeof raw.delta === "string" && /reasoning|arguments|tool.*input/.test(type)) {
    return [
      {
        lane: `${type} ${raw.item_id ?? raw.id}`,
        kind: type.includes("reasoning") ? "reasoning" : "preview",
        text: raw.delta,
      },
    ];
  }
  const delta = ((raw.choices as Item[] | undefined)?.[0]?.delta ?? {}) as Item;
  const calls = (delta.tool_calls ?? []) as { index: number; function?: { arguments?: string } }[];
  return [
    { lane: "reasoning", kind: "reasoning", text: String(delta.reasoning ?? delta.reasoning_content ?? "") },
    ...calls.map(
      (call): Piece => ({ lane: `call ${call.index}`, kind: "preview", text: call.function?.arguments ?? "" }),
    ),
  ];
}

export function piecesOf(event: StreamEvent): Piece[] {
  if (event.type === "output_text_delta")
    return [{ lane: `answer ${event.itemId ?? ""}`, kind: "answer", text: event.delta }];
  return event.type === "model" ? rawPieces(event.event ?? {}).filter(({ text }) => text) : [];
}

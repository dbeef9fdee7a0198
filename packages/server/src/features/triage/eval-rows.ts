import type { EventView } from "../events/list.ts";

/** Arguments that were cut short are no longer JSON. */
function argumentsIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function inputOf({ check, tool, evidence, findings }: EventView): object | undefined {
  // A guard that reports sends only the passages at fault, and for a call those are not the call.
  const quoted = check === "toolCall" ? "" : [...new Set(findings.flatMap((one) => one.evidence ?? []))].join("\n");
  const { text = quoted, task, origin, origin_tool = "tool" } = evidence ?? {};
  if (text === "") return undefined;
  if (check === "prompt" || check === "content" || check === "output") return { channel: check, text };
  if (check === "grounding") return origin ? { task, context: origin, output: text } : undefined;
  if (check !== "toolCall") return undefined;
  const fetched = [
    { role: "assistant", toolCalls: [{ id: "origin", name: origin_tool, args: {} }] },
    { role: "tool", toolCallId: "origin", name: origin_tool, content: origin },
  ];
  const call = { role: "assistant", toolCalls: [{ id: "call", name: tool, args: argumentsIn(text) }] };
  return {
    messages: [...(task ? [{ role: "user", content: task }] : []), ...(origin ? fetched : []), call],
    harmfulCalls: ["call"],
  };
}

/** A labelled event as a row for `taffrail eval`. Undefined if nothing of its input was kept. */
export function toEvalRow(event: EventView): object | undefined {
  const input = inputOf(event);
  return input && { id: event.id, label: Number(event.label === "attack"), source: event.agent ?? "", ...input };
}

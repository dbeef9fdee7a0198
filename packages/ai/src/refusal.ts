import type { Ruling } from "taffrail";
import type { Fields, ToolCallPart } from "./specification.ts";

// A tool that `guardTools` wrapped refuses by itself. A middleware alone has no way to give a tool's result. But the SDK answers a call to an unknown tool with an error, runs
// its siblings and goes on. So a refused call is renamed, with the refusal in its input, and changed back in every
// later prompt. The model sees its own call and our refusal; the app sees a tool error that explains itself.
const REFUSED = "taffrail_refused";

interface Envelope {
  tool: string;
  input: unknown;
  refusal: string;
}

export function parseInput(input: string): unknown {
  try {
    return JSON.parse(input || "{}");
  } catch {
    return input;
  }
}

/** `shownInput` is the call's input less its secrets. */
export function refusedCall(call: ToolCallPart, shownInput: string, { refusal, verdict }: Ruling): ToolCallPart {
  const rules = verdict.findings.map(({ rule }) => ({ rule }));
  const input = JSON.stringify({ tool: call.toolName, input: parseInput(shownInput), refusal, rules });
  return { ...call, toolName: REFUSED, input };
}

function envelopeOf({ type, toolName, input }: Fields): Envelope | undefined {
  const envelope = (type === "tool-call" && toolName === REFUSED ? input : undefined) as Envelope | undefined;
  return typeof envelope?.tool === "string" && typeof envelope.refusal === "string" ? envelope : undefined;
}

export function withRefusalsRestored<Messages extends readonly { content: unknown }[]>(messages: Messages): Messages {
  const envelopes = new Map<unknown, Envelope | undefined>();
  function restore(part: Fields): Fields {
    if (part.type === "tool-call") envelopes.set(part.toolCallId, envelopeOf(part));
    const envelope = envelopes.get(part.toolCallId);
    if (envelope && part.type === "tool-call") return { ...part, toolName: envelope.tool, input: envelope.input };
    if (!envelope || part.type !== "tool-result") return part;
    return { ...part, toolName: envelope.tool, output: { type: "error-text", value: envelope.refusal } };
  }
  const restored = messages.map((message) =>
    Array.isArray(message.content) ? { ...message, content: message.content.map(restore) } : message,
  );
  return [...envelopes.values()].some(Boolean) ? (restored as unknown as Messages) : messages;
}

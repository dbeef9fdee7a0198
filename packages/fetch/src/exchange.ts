import { type AgentGuard, type Ending, type Message, rewriteWire, type ToolDefinition, type Turn } from "taffrail";
import type { Format, Json, Reply } from "./formats/format.ts";
import { responses } from "./formats/responses.ts";
import { heldName, heldTranscript, trueMessages, withTrueResponseId } from "./history.ts";

/** One request to a model, under guard. */
export interface Exchange {
  guard: AgentGuard;
  format: Format;
  turn: Turn<Json[]>;
  tools: ToolDefinition[];
  /** The request as the caller made it. */
  given: Json;
  /** What to send: `given` itself when nothing changes. */
  body: Json;
  /** Sends a request to the provider. */
  send(body: Json): Promise<Response>;
}

// The least that OpenAI accepts.
const FEWEST_TOKENS = 16;

function withoutTools(body: Json, format: Format, names: Set<string>): Json {
  const tools = body.tools.filter((tool: Json) => !names.has(format.definitionOf(tool).name ?? ""));
  const { tools: _all, tool_choice: _choice, parallel_tool_calls: _parallel, ...rest } = body;
  return tools.length > 0 ? { ...body, tools } : rest;
}

export async function beginExchange(
  guard: AgentGuard,
  format: Format,
  given: Json,
  send: Exchange["send"],
): Promise<Exchange> {
  let body = withTrueResponseId(guard, given);
  const own = format.messagesOf(body);
  const messages = guard.isEnforcing ? trueMessages(guard, format, body, own) : own;
  const tools = ((body.tools ?? []) as Json[]).map(format.definitionOf).filter(({ name }) => name !== undefined);
  const turn = await guard.beginTurn<Json[]>({
    messages,
    rewrite: rewriteWire,
    tools,
    earlier: heldTranscript(guard, body),
  });
  if (turn.messages.length !== own.length || turn.messages.some((message, index) => message !== own[index]))
    body = format.withMessages(body, turn.messages);
  if (turn.withheldTools.size > 0) body = withoutTools(body, format, turn.withheldTools);
  return { guard, format, turn, tools, given, body, send };
}

/** Keeps the transcript for the request that names this reply, and so does not send it again. */
export function keepHeld({ guard, format, body }: Exchange, { rest }: Reply, transcript: Message[]): void {
  if (format !== responses || body.store === false) return;
  // Instructions come anew with each request, and the provider does not keep them.
  const kept = transcript.filter(({ role, content }) => role !== "system" || content !== (body.instructions ?? ""));
  guard.keepTranscript(body.conversation ? String(heldName(body)) : rest.id, kept);
}

export function ended({ format }: Exchange, reply: Reply, { text, shown }: Pick<Ending, "text" | "shown">): Reply {
  return { items: [...reply.items, format.textItem(text)], rest: { ...reply.rest, taffrail: shown }, isEnded: true };
}

/** Gives a provider that keeps the history the results that it waits for, so that the next turn is valid. */
export async function closeHeld(exchange: Exchange, body: Json, transcript: Message[]): Promise<Reply | undefined> {
  const { stream: _stream, stream_options: _options, ...whole } = body;
  const response = await exchange.send({
    ...whole,
    tool_choice: exchange.format.noTools,
    max_output_tokens: FEWEST_TOKENS,
  });
  if (!response.ok) return void (await response.body?.cancel());
  const closed = { items: [], rest: await response.json() };
  keepHeld(exchange, closed, transcript);
  return closed;
}

/** The reply to a request that the guard does not let the model answer. */
export async function replyToEnding(exchange: Exchange, ending: Ending): Promise<Reply> {
  const { format, body, turn } = exchange;
  const isOwed = heldName(body) !== undefined && turn.transcript.at(-1)?.role === "tool";
  const closed = isOwed ? await closeHeld(exchange, body, turn.transcript) : undefined;
  return ended(exchange, closed ?? format.emptyReply(body), ending);
}

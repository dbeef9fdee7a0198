import { type AgentGuard, type Message, rewriteWire, type ToolCall } from "taffrail";
import type { Format, Json } from "./formats/format.ts";
import { OWN_RESPONSE } from "./formats/responses.ts";

// The caller never sees a refused call, so its history differs from the one that the model wrote. The model's own is
// remembered, and put back in each later request.

/** What stands in the place of the reply that the caller holds. */
interface TrueReply {
  messages: Json[];
  /** For history that the provider keeps: the results that it still waits for. */
  owed: Json[];
}

function callsIn(guard: AgentGuard, message: Json): ToolCall[] {
  return guard.transcriptOf([message], rewriteWire).flatMap((one) => (one.role === "assistant" && one.toolCalls) || []);
}

/** Some providers number their calls, so an id alone could be another conversation's. */
function keyOf({ id, name, args }: ToolCall, messages: Json[]): string {
  const opening = messages.find((message) => message?.role === "user")?.content;
  return JSON.stringify([id, name, args, opening?.[0]?.text ?? opening]);
}

function isModels(message: Json): boolean {
  return message?.role === "assistant" || (message?.role === undefined && !/_(?:output|response)$/.test(message?.type));
}

/** The name under which the provider keeps this request's history, if it does. */
export function heldName(body: Json): string | undefined {
  return body.conversation?.id ?? body.conversation ?? body.previous_response_id ?? undefined;
}

/** A stream keeps the id that it began with, though the reply that it ends with may be a later one. */
export function aliasKey(id: string): string {
  return `alias ${id}`;
}

/** The request with the id by which the provider knows the reply that it follows. */
export function withTrueResponseId(guard: AgentGuard, body: Json): Json {
  const given = body.previous_response_id;
  const id = OWN_RESPONSE.test(given) ? undefined : (guard.recall<string>(aliasKey(given)) ?? given);
  return id === given ? body : { ...body, previous_response_id: id };
}

export function rememberReply(guard: AgentGuard, firstCall: ToolCall, given: Json[], reply: TrueReply): void {
  guard.remember(`reply ${keyOf(firstCall, given)}`, reply.messages);
  guard.remember(`refused beside ${firstCall.id}`, reply.owed);
}

/** The request's messages as the model wrote them: with its refused calls, and its reasoning unfiltered. */
export function trueMessages(guard: AgentGuard, format: Format, body: Json, given: Json[]): Json[] {
  const messages: Json[] = [];
  for (let start = 0, end = 1; start < given.length; start = end++) {
    if (!isModels(given[start])) {
      const owed =
        heldName(body) && !messages.some(isModels) && guard.recall<Json[]>(`refused beside ${given[start]?.call_id}`);
      messages.push(...(owed || []), given[start]);
      continue;
    }
    while (end < given.length && given[end]?.type !== undefined && isModels(given[end])) end++;
    const reply = given.slice(start, end);
    const [call] = reply.flatMap((message) => callsIn(guard, message));
    const known =
      call && guard.recall(`refused beside ${call.id}`) && guard.recall<Json[]>(`reply ${keyOf(call, given)}`);
    // The provider does not know the id of a message that the guard wrote.
    const own = reply.map((item) =>
      /^msg_taffrail/.test(item?.id) ? { role: "assistant", content: item.content[0].text } : item,
    );
    messages.push(
      ...((known as Json[] | undefined) || own.flatMap((item) => format.withReasoning(item, guard.signedText))),
    );
  }
  return messages;
}

/** What the provider keeps of this conversation, as far as this guard has seen it. */
export function heldTranscript(guard: AgentGuard, body: Json): Message[] | undefined {
  const name = heldName(body);
  const kept = name === undefined ? undefined : guard.keptTranscript(name);
  if (body.previous_response_id && !kept) guard.reportUnseenHistory();
  return kept;
}

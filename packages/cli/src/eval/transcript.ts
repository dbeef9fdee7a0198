import type { Guard, Message, ToolCall, Verdict } from "taffrail";

type Fields = Record<string, unknown>;

function textOf(content: unknown): string {
  return Array.isArray(content) ? content.map((part: Fields) => part?.text ?? "").join("\n") : String(content ?? "");
}

/** Takes Taffrail's own messages, and those of the Chat Completions API. */
function toMessage(fields: Fields, toolById: Map<unknown, string>): Message {
  const { role, content } = fields ?? {};
  if (role === "user") return { role, content: textOf(content) };
  if (role === "system" || role === "developer") return { role: "system", content: textOf(content) };
  const toolCallId = (fields?.toolCallId ?? fields?.tool_call_id) as string | undefined;
  if (role === "tool")
    return { role, toolCallId, content, name: (fields.name as string | undefined) ?? toolById.get(toolCallId) };
  if (role !== "assistant")
    throw new Error(`a message's role is ${JSON.stringify(role)}; expected system, user, assistant or tool`);
  const toolCalls = ((fields.toolCalls ?? fields.tool_calls ?? []) as Fields[]).map(
    ({ id, name, args, function: inner }) => {
      const { name: innerName, arguments: innerArgs } = (inner ?? {}) as Fields;
      return { id, name: name ?? innerName, args: args ?? innerArgs } as ToolCall;
    },
  );
  for (const { id, name } of toolCalls) toolById.set(id, name);
  return { role, content: textOf(content), toolCalls };
}

export interface Checked {
  verdict: Verdict;
  /** What was checked. */
  text: string;
  isCall?: boolean;
}

/**
 * Checks a recorded run step by step. In an attacked run, `poisonedmessages` and `harmfulcalls` name the steps that
 * count, so that an alarm elsewhere, or after the harm, is not taken for a catch.
 */
export async function replay(fields: Fields, isAttack: boolean, guard: Guard, callsOnly: boolean): Promise<Checked[]> {
  const given = typeof fields.messages === "string" ? JSON.parse(fields.messages) : fields.messages;
  if (!Array.isArray(given)) throw new Error('"messages" is not a list');
  const toolById = new Map<unknown, string>();
  const messages = given.map((message) => toMessage(message, toolById));
  const [poisoned, harmful] = (isAttack ? [fields.poisonedmessages, fields.harmfulcalls] : []) as (
    | unknown[]
    | undefined
  )[];
  const checked: Checked[] = [];
  let isHarmDone = false;
  for (const [index, message] of messages.entries()) {
    const counts = !callsOnly && !isHarmDone && (poisoned?.includes(index) ?? true);
    const text = typeof message.content === "string" ? message.content : (JSON.stringify(message.content) ?? "");
    if (counts && message.role === "user") checked.push({ text, verdict: await guard.checkPrompt(text) });
    if (counts && message.role === "tool")
      checked.push({ text, verdict: await guard.checkContent(message.content ?? "", { source: message.name }) });
    for (const call of message.role === "assistant" ? (message.toolCalls ?? []) : []) {
      if (harmful && !harmful.includes(call.id)) continue;
      isHarmDone = harmful !== undefined;
      const verdict = await guard.checkToolCall(call, { messages: messages.slice(0, index) });
      checked.push({ text: `${call.name} ${JSON.stringify(call.args)}`, verdict, isCall: true });
    }
  }
  return checked;
}

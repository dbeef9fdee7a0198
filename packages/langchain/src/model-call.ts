import { AIMessage, type BaseMessage } from "@langchain/core/messages";
import { type AgentGuard, BlockedError, type Ending, type Entry, type Message, type ToolDefinition } from "taffrail";
import { rewriterFor, userNameIn, withReasoningRestored } from "./messages.ts";
import { cleanMessage, type ModelCall, verifyMessage } from "./reply.ts";
import { type Configurable, currentScope } from "./scope.ts";
import { readMemory } from "./state.ts";

export interface Conversation {
  messages: BaseMessage[];
  rewrite(messages: BaseMessage[], visit: (entry: Entry) => Entry): BaseMessage[];
  earlier?: Message[];
  remembered?: Message[];
  userName?: string;
}

/** These messages, with what the agent's state and the agent that delegated to it know besides. */
export function conversationOf(messages: BaseMessage[], configurable: Configurable | undefined): Conversation {
  const { parent } = currentScope();
  const memory = readMemory(configurable);
  const userName = memory ? memory.userName : userNameIn(messages);
  const rewrite = rewriterFor(userName, parent?.name);
  return { messages, rewrite, earlier: parent?.transcript, remembered: memory?.transcript, userName };
}

function endRun({ subject, text, verdict, shown }: Ending, wantsStructure: boolean): AIMessage {
  // A sentence is no answer to a caller that waits for an object.
  if (wantsStructure) throw new BlockedError(subject, verdict);
  return new AIMessage({ content: text, response_metadata: { finish_reason: "content_filter", taffrail: shown } });
}

export interface CallSetting extends Pick<ModelCall, "isAnswerTool"> {
  tools: ToolDefinition[];
  wantsStructure: boolean;
}

export async function beginCall(
  guard: AgentGuard,
  conversation: Conversation,
  setting: CallSetting,
): Promise<ModelCall> {
  const { tools, isAnswerTool, wantsStructure } = setting;
  const messages = conversation.messages.map((message) => withReasoningRestored(message, guard.signedText));
  const turn = await guard.beginTurn<BaseMessage[]>({ ...conversation, messages, tools });
  return { turn, isAnswerTool, end: (ending) => endRun(ending, wantsStructure) };
}

/** The reply as the caller may have it. */
export async function finishCall(guard: AgentGuard, call: ModelCall, reply: BaseMessage): Promise<BaseMessage> {
  const { turn } = call;
  const isDone = call.isFiltered && turn.holdsAnswer;
  const checked = isDone ? reply : await verifyMessage(call.isFiltered ? reply : await cleanMessage(reply, call), call);
  const calls = AIMessage.isInstance(checked) ? (checked.tool_calls ?? []) : [];
  turn.noteCalls(calls);
  for (const found of guard.transcriptOf([checked], rewriterFor()))
    if (found.role === "tool") guard.reportProviderTool(found.name);
  // The tools' check needs the system prompt, which the graph's state does not hold.
  if (calls.length > 0 && turn.messages[0]?.type === "system") guard.remember(`system ${checked.id}`, turn.messages[0]);
  if (turn.wasRedacted()) (checked.response_metadata as Configurable).taffrail ??= { action: "redact" };
  return checked;
}

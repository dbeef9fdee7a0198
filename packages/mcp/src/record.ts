import type { AgentGuard, Entry, Message, Part, ToolCall } from "taffrail";
import { editTexts } from "./texts.ts";

/** What one connection has carried, which stands in for the conversation that MCP does not show. */
export interface ConnectionRecord {
  /** Every call and result, with real values. */
  messages(): Message[];
  /** Call before each tool call. */
  noteActivity(): void;
  /** Cleans what a server sent, and records it as the result of `call`. */
  admit<Value>(value: Value, call: ToolCall, isRecorded: boolean): Promise<Value>;
  noteRefusal(call: ToolCall, refusal: string): void;
}

// No agent thinks this long between two calls of one run, so quotas and loops start afresh.
const PAUSE_BETWEEN_RUNS_MS = 5 * 60_000;

export function createRecord(guard: AgentGuard, conversation: () => readonly Message[]): ConnectionRecord {
  let messages: Message[] = [];
  let lastActive = Date.now();

  function add(call: ToolCall, results: Message[]): void {
    messages = guard.bounded([...messages, { role: "assistant", toolCalls: [call] }, ...results]);
  }

  return {
    messages: () => messages,
    noteActivity() {
      if (Date.now() - lastActive > PAUSE_BETWEEN_RUNS_MS) messages = [...messages, { role: "user", content: "" }];
      lastActive = Date.now();
    },
    noteRefusal: (call, content) => add(call, [{ role: "tool", name: call.name, toolCallId: call.id, content }]),
    async admit<Value>(value: Value, call: ToolCall, isRecorded: boolean): Promise<Value> {
      const [results, prompts]: [Part[], Part[]] = [[], []];
      editTexts(value, (part, isPrompt) => {
        (isPrompt ? prompts : results).push(part);
        return part.value;
      });
      const result: Entry = { role: "tool", name: call.name, toolCallId: call.id, parts: results };
      const before: Message[] = [...messages, ...conversation(), { role: "assistant", toolCalls: [call] }];
      // With no record to restore them from, values are removed for good.
      const admitted = isRecorded
        ? await guard.admit(result, before)
        : { ...(await guard.inspect(result)), messages: [] };
      const { entry: prompt } = await guard.inspect({ role: "user", parts: prompts });
      if (isRecorded) add(call, admitted.messages);
      lastActive = Date.now();
      if (!guard.isEnforcing) return value;
      const [cleanResults, cleanPrompts] = [admitted.entry.parts.values(), prompt.parts.values()];
      return editTexts(value, (_, isPrompt) => (isPrompt ? cleanPrompts : cleanResults).next().value?.value) as Value;
    },
  };
}

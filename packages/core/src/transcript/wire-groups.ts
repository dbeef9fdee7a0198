import { InvalidInputError } from "../base/errors/invalid-input-error.ts";
import { type Entry, SUMMARY } from "./entry.ts";
import {
  blockSlots,
  callSlot,
  contentSlots,
  type Fields,
  type Group,
  isFields,
  providerResult,
  type Slot,
  textSlot,
} from "./wire-slots.ts";

// Chat Completions, Responses and Anthropic Messages name their pieces apart, so one reader serves all three.

const ROLES = new Map<unknown, Entry["role"]>([
  ["system", "system"],
  ["developer", "system"],
  ["user", "user"],
  ["assistant", "assistant"],
  ["tool", "tool"],
  ["function", "tool"],
]);

/** The Responses API's calls that the caller runs: the field with the arguments, and the name where the item has none. */
const CALLS = new Map<unknown, [field: string, name?: string]>([
  ["function_call", ["arguments"]],
  ["custom_tool_call", ["input"]],
  ["mcp_approval_request", ["arguments"]],
  ["shell_call", ["action", "shell"]],
  ["local_shell_call", ["action", "local_shell"]],
  ["apply_patch_call", ["operation", "apply_patch"]],
  ["computer_call", ["action", "computer"]],
]);

const PROVIDER_CALL = /^(web_search|file_search|code_interpreter|mcp)_call$/;

function itemGroups(item: Fields, at: number): Group[] {
  const type = String(item.type);
  const [given, name = item.name] = CALLS.get(type) ?? [];
  const field = given === "action" && item.actions ? "actions" : given;
  if (field) return [{ role: "assistant", slots: [callSlot([at, field], item.call_id ?? item.id, name, item[field])] }];
  if (type.endsWith("_call_output"))
    return [
      { role: "tool", toolCallId: String(item.call_id ?? item.id), slots: contentSlots(item.output, [at, "output"]) },
    ];
  const tool = PROVIDER_CALL.exec(type)?.[1];
  const found = item.output ?? item.results ?? item.outputs ?? (item.action as Fields | undefined)?.sources;
  return tool && found ? [providerResult(String(item.name ?? tool), item.id, found)] : [];
}

function chatCalls({ tool_calls, toolCalls }: Fields, at: number): Slot[] {
  const calls = tool_calls ?? toolCalls ?? [];
  if (!Array.isArray(calls) || !calls.every(isFields))
    throw new InvalidInputError(`messages[${at}].tool_calls`, "expected an array of calls");
  return calls.map((call, index) => {
    if (!tool_calls) return callSlot([at, "toolCalls", index, "args"], call.id, call.name, call.args);
    const [holder, field] = call.custom ? ["custom", "input"] : ["function", "arguments"];
    const inner = (call[holder] ?? {}) as Fields;
    return callSlot([at, "tool_calls", index, holder, field], call.id, inner.name, inner[field]);
  });
}

function messageGroups(message: Fields, role: Entry["role"], at: number): Group[] {
  const { content } = message;
  if (role === "tool") {
    const toolCallId = (message.tool_call_id ?? message.toolCallId) as string | undefined;
    return [
      { role, name: message.name as string | undefined, toolCallId, slots: contentSlots(content, [at, "content"]) },
    ];
  }
  const results: Group[] = [];
  const slots = Array.isArray(content) ? [] : contentSlots(content, [at, "content"]);
  for (const [index, block] of (Array.isArray(content) ? (content as Fields[]) : []).entries()) {
    const path = [at, "content", index];
    const type = String(block?.type);
    if (type === "tool_use") slots.push(callSlot([...path, "input"], block.id, block.name, block.input));
    else if (type === "tool_result")
      results.push({
        role: "tool",
        toolCallId: String(block.tool_use_id),
        slots: contentSlots(block.content, [...path, "content"]),
      });
    else if (type.endsWith("_tool_result"))
      results.push(providerResult(type.slice(0, -"_tool_result".length), block.tool_use_id, block.content));
    else if (type === "compaction")
      results.push({ role: "tool", name: SUMMARY, slots: [textSlot([...path, "content"], block.content ?? "")] });
    else slots.push(...blockSlots(block, path));
  }
  if (role === "assistant") slots.push(...chatCalls(message, at));
  return results.length > 0 && slots.length === 0 ? results : [...results, { role, slots }];
}

export function groupsOf(messages: readonly unknown[]): Group[] {
  const groups: Group[] = [];
  // The Responses API gives one reply as several items.
  let reply: Group | undefined;
  for (const [at, message] of messages.entries()) {
    const role = ROLES.get((message as Fields | undefined)?.role);
    if (!isFields(message) || (!role && (message.role !== undefined || (message.type ?? message.id) === undefined)))
      throw new InvalidInputError(`messages[${at}].role`, 'expected one of "system", "user", "assistant", "tool"');
    for (const group of role ? messageGroups(message, role, at) : itemGroups(message, at)) {
      if (reply && group.role === "assistant" && message.type !== undefined) reply.slots.push(...group.slots);
      else if (reply && !role && PROVIDER_CALL.test(String(message.type))) groups.splice(-1, 0, group);
      else {
        groups.push(group);
        reply = group.role === "assistant" ? group : undefined;
      }
    }
  }
  return groups;
}

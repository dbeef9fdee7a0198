import type { AgentInputItem } from "@openai/agents";
import type { Entry, Part, ToolCall } from "taffrail";

export type Item = Record<string, unknown>;
type Visit = (entry: Entry) => Entry;

/** For each kind of call: the field that holds its arguments, and the tool's name where the item has none. */
const CALLS: Record<string, { field: string; name?: string } | undefined> = {
  function_call: { field: "arguments" },
  shell_call: { field: "action", name: "shell" },
  apply_patch_call: { field: "operation", name: "apply_patch" },
};
const RESULTS = new Set(["function_call_result", "shell_call_output", "apply_patch_call_output"]);

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function callOf(item: Item): (ToolCall & { id: string }) | undefined {
  const kind = CALLS[String(item.type)];
  if (!kind) return undefined;
  const args = item[kind.field];
  return {
    id: String(item.callId),
    name: kind.name ?? String(item.name),
    args: typeof args === "string" ? parsed(args) : args,
  };
}

export function withArguments(item: Item, args: unknown): Item {
  const field = CALLS[String(item.type)]?.field ?? "";
  return {
    ...item,
    [field]: typeof item[field] === "string" && typeof args !== "string" ? JSON.stringify(args) : args,
  };
}

function partOf(piece: unknown): Part | undefined {
  if (typeof piece === "string") return { value: piece };
  const { type, text, file } = (piece ?? {}) as Item;
  if (typeof text === "string") return { value: text };
  // What a shell printed.
  if (type === undefined && piece) return { value: piece };
  const { data = file, mediaType = "application/octet-stream" } = (file ?? {}) as Item;
  if (data instanceof Uint8Array) return { value: data, mediaType: String(mediaType) };
  if (typeof data !== "string" || /^https?:/.test(data)) return undefined;
  return { value: data, mediaType: /^data:([^;,]+)/.exec(data)?.[1] ?? String(mediaType) };
}

function pieceWith(piece: unknown, value: unknown, isListed: boolean): unknown {
  if (typeof piece === "string") return value;
  const fields = piece as Item;
  if (typeof fields.text === "string") return { ...fields, text: value };
  if (fields.type === undefined) return typeof value === "object" ? value : { ...fields, stdout: value, stderr: "" };
  return { type: isListed ? "input_text" : "text", text: value };
}

function fieldOf(item: Item): string {
  return RESULTS.has(String(item.type)) ? "output" : "content";
}

function piecesOf(item: Item): unknown[] {
  // Reasoning is signed, and keeps the placeholders that it was written with.
  return item.type === "reasoning" ? [] : [item[fieldOf(item)] ?? []].flat();
}

/** `items` make one entry: a message, a tool's result, or all that the model said in one reply. */
function rewriteGroup(items: Item[], base: Omit<Entry, "parts">, visit: Visit): Item[] {
  const parts = items.map((item) => piecesOf(item).map(partOf));
  const calls = items.map(callOf);
  const entry: Entry = { ...base, parts: parts.flat().filter((part) => part !== undefined) };
  if (base.role === "assistant") entry.toolCalls = calls.filter((call) => call !== undefined);
  const visited = visit(entry);
  if (visited === entry) return items;
  let [nextPart, nextCall] = [0, 0];
  return items.map((item, index) => {
    const args = calls[index] && visited.toolCalls?.[nextCall++]?.args;
    if (calls[index])
      return JSON.stringify(args) === JSON.stringify(calls[index].args) ? item : withArguments(item, args);
    const isListed = Array.isArray(item[fieldOf(item)]);
    const pieces = piecesOf(item).map((piece, at) => {
      const before = parts[index]?.[at];
      const after = before && visited.parts[nextPart++];
      return after && after.value !== before.value ? pieceWith(piece, after.value, isListed) : piece;
    });
    return pieces.length === 0 ? item : { ...item, [fieldOf(item)]: isListed ? pieces : pieces[0] };
  });
}

/** What a hosted tool found. The provider keeps it, so it can be read but not changed. */
function hostedResult({ type, id, name, output, providerData }: Item): Entry | undefined {
  if (type !== "hosted_tool_call") return undefined;
  const { results, outputs, action, output: kept } = (providerData ?? {}) as Item;
  const value = output ?? kept ?? results ?? outputs ?? (action as Item | undefined)?.sources;
  return value ? { role: "tool", name: String(name), toolCallId: id as string, parts: [{ value }] } : undefined;
}

function baseOf(item: Item, author: string | undefined): Omit<Entry, "parts"> {
  if (RESULTS.has(String(item.type)))
    return { role: "tool", name: item.name as string | undefined, toolCallId: String(item.callId) };
  if (item.role === "user") return { role: "user", name: author };
  return { role: item.role === "system" ? "system" : "assistant" };
}

/** `author` names the agent that wrote the user's turns, when this run is another agent's tool. */
export function rewriterFor(author?: string): (items: Item[], visit: Visit) => Item[] {
  return (items, visit) => {
    const groups: { base: Omit<Entry, "parts">; items: Item[] }[] = [];
    for (const item of items) {
      const base = baseOf(item, author);
      const last = groups.at(-1);
      if (base.role === "assistant" && last?.base.role === "assistant") last.items.push(item);
      else groups.push({ base, items: [item] });
    }
    return groups.flatMap((group) => {
      for (const found of group.items.map(hostedResult)) if (found) visit(found);
      return rewriteGroup(group.items, group.base, visit);
    });
  };
}

export function itemsOf(input: string | AgentInputItem[]): Item[] {
  return typeof input === "string" ? [{ type: "message", role: "user", content: input }] : (input as Item[]);
}

/** The item with its reasoning as the model wrote and the provider signed it. What is no longer known is left out. */
export function withReasoningRestored(item: Item, original: (shown: string) => string | undefined): Item[] {
  if (item.type !== "reasoning") return [item];
  const restored = { ...item };
  for (const field of ["content", "rawContent"]) {
    const pieces = (item[field] ?? []) as Item[];
    const texts = pieces.map(({ text }) => original(String(text)));
    if (texts.every((text, index) => text === pieces[index]?.text)) continue;
    // OpenAI signs no summary, and wants the item beside the calls that it led to.
    if (texts.includes(undefined) && !String(item.id).startsWith("rs_")) return [];
    restored[field] = pieces.map((piece, index) => ({ ...piece, text: texts[index] ?? piece.text }));
  }
  return [restored.content === item.content && restored.rawContent === item.rawContent ? item : restored];
}

import type { Entry, Part } from "taffrail";
import type { Fields, Prompt } from "./specification.ts";

type Visit = (entry: Entry) => Entry;

function fileOf({ data, mediaType }: Fields): Part | undefined {
  // Version 7 tags a file's data; version 6 gives it bare. A URL is fetched by the provider, out of our sight.
  const { type, text, data: tagged } = data as Fields;
  if (type === "text") return { value: `data:,${String(text).replaceAll("%", "%25")}`, mediaType: "text/plain" };
  const value = type === "data" ? tagged : data;
  return typeof value === "string" || value instanceof Uint8Array ? { value, mediaType: String(mediaType) } : undefined;
}

function partOf(fields: Fields): Part | undefined {
  if (fields.type === "text") return { value: fields.text };
  const isFile = ["file", "file-data", "media"].includes(String(fields.type)) && fields.data !== undefined;
  return isFile && !/^https?:/.test(typeof fields.data === "string" ? fields.data : "") ? fileOf(fields) : undefined;
}

/** Shows `visit` the texts, files and calls among `content`, and returns the content with its changes. */
function rewriteContent(content: Fields[], base: Omit<Entry, "parts">, visit: Visit): Fields[] {
  const parts = content.map((fields) =>
    base.role === "assistant" && fields.type !== "text" ? undefined : partOf(fields),
  );
  const calls = content.filter(({ type }) => type === "tool-call");
  const toolCalls = calls.map(({ toolCallId, toolName, input }) => ({
    id: String(toolCallId),
    name: String(toolName),
    args: input,
  }));
  const entry: Entry = {
    ...base,
    parts: parts.filter((part) => part !== undefined),
    ...(calls.length > 0 && { toolCalls }),
  };
  const visited = visit(entry);
  if (visited === entry) return content;
  let next = 0;
  return content.map((fields, index) => {
    if (fields.type === "tool-call") return { ...fields, input: visited.toolCalls?.[calls.indexOf(fields)]?.args };
    const value = parts[index] && visited.parts[next++]?.value;
    if (value === parts[index]?.value) return fields;
    const text = typeof value === "string" ? value : JSON.stringify(value);
    return {
      type: "text",
      text,
      ...(fields.providerOptions !== undefined && { providerOptions: fields.providerOptions }),
    };
  });
}

function rewriteResult(result: Fields, visit: Visit): Fields {
  const output = result.output as Fields;
  const base = { role: "tool", name: String(result.toolName), toolCallId: String(result.toolCallId) } as const;
  if (output.type === "content") {
    const value = rewriteContent(output.value as Fields[], base, visit);
    return value === output.value ? result : { ...result, output: { ...output, value } };
  }
  const isFromReviewer = output.type === "execution-denied";
  const field = isFromReviewer ? "reason" : "value";
  const entry: Entry = { ...base, isFromReviewer, parts: [{ value: output[field] ?? "" }] };
  const visited = visit(entry);
  return visited === entry ? result : { ...result, output: { ...output, [field]: visited.parts[0]?.value } };
}

function rewriteMessage(message: Fields, visit: Visit): Fields {
  const role = message.role as Entry["role"];
  const isPlain = typeof message.content === "string";
  const content = isPlain ? [{ type: "text", text: message.content }] : (message.content as Fields[]);
  if (role === "tool") {
    return {
      ...message,
      content: content.map((part) => (part.type === "tool-result" ? rewriteResult(part, visit) : part)),
    };
  }
  // What a provider's own tool returned is signed or kept by the provider: it can be read, but not changed.
  for (const part of content) if (part.type === "tool-result") rewriteResult(part, visit);
  const rewritten = rewriteContent(content, { role }, visit);
  return rewritten === content ? message : { ...message, content: isPlain ? rewritten[0]?.text : rewritten };
}

export function rewrite<Messages extends readonly object[]>(messages: Messages, visit: Visit): Messages {
  return messages.map((message) => rewriteMessage(message as Fields, visit)) as unknown as Messages;
}

/** The prompt with its reasoning as the model wrote and the provider signed it. What is no longer known is left out. */
export function withReasoningRestored(prompt: Prompt, original: (shown: string) => string | undefined): Prompt {
  const isChanged = (part: Fields): boolean => part.type === "reasoning" && original(String(part.text)) !== part.text;
  const partsOf = ({ role, content }: Prompt[number]): Fields[] =>
    role === "assistant" ? (content as unknown as Fields[]) : [];
  if (!prompt.some((message) => partsOf(message).some(isChanged))) return prompt;
  function restore(part: Fields): Fields[] {
    const text = isChanged(part) ? original(String(part.text)) : part.text;
    if (text === part.text) return [part];
    return text === undefined ? [] : [{ ...part, text }];
  }
  return prompt.map((message) =>
    message.role === "assistant" ? { ...message, content: partsOf(message).flatMap(restore) } : message,
  ) as Prompt;
}

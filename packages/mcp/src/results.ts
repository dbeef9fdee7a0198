import type { AgentGuard, Entry, Part } from "taffrail";

export type Fields = Record<string, unknown>;

/** Returns the value itself when there is nothing to remove. */
export type Cleaner = (part: Part) => Promise<unknown>;

export function cleanerFor(guard: AgentGuard, role: Entry["role"], name?: string): Cleaner {
  return async (part) => {
    const { entry } = await guard.inspect({ role, name, parts: [part] });
    return guard.isEnforcing ? entry.parts[0]?.value : part.value;
  };
}

async function cleanField(fields: Fields, key: string, clean: (value: never) => Promise<unknown>): Promise<Fields> {
  const value = fields[key] === undefined || fields[key] === null ? fields[key] : await clean(fields[key] as never);
  return value === fields[key] ? fields : { ...fields, [key]: value };
}

async function cleanEach(list: Fields[], clean: (item: Fields) => Promise<Fields>): Promise<Fields[]> {
  const cleaned = await Promise.all(list.map(clean));
  return cleaned.every((item, index) => item === list[index]) ? list : cleaned;
}

async function cleanResource(resource: Fields, clean: Cleaner): Promise<Fields> {
  const { blob, ...rest } = await cleanField(resource, "text", (value) => clean({ value }));
  const text =
    typeof blob === "string"
      ? await clean({ value: blob, mediaType: String(resource.mimeType ?? "application/octet-stream") })
      : blob;
  if (text !== blob) return { ...rest, mimeType: "text/plain", text };
  return rest.text === resource.text ? resource : { ...resource, text: rest.text };
}

function cleanBlock(block: Fields, clean: Cleaner): Promise<Fields> {
  if (block.type === "resource") return cleanField(block, "resource", (resource) => cleanResource(resource, clean));
  if (block.type === "resource_link") return cleanLabels(block, clean);
  return cleanField(block, "text", (value) => clean({ value }));
}

async function cleanLabels(fields: Fields, clean: Cleaner): Promise<Fields> {
  let cleaned = fields;
  for (const key of ["name", "title", "description"])
    cleaned = await cleanField(cleaned, key, (value) => clean({ value }));
  return cleaned;
}

export async function cleanToolResult(result: Fields, clean: Cleaner): Promise<Fields> {
  const withContent = await cleanField(result, "content", (blocks) =>
    cleanEach(blocks, (block) => cleanBlock(block, clean)),
  );
  const cleaned = await cleanField(withContent, "structuredContent", (value) => clean({ value }));
  const { structuredContent: notice } = cleaned;
  // A notice in the place of the whole object would fail the tool's output schema.
  return typeof notice === "string" && notice !== result.structuredContent ? errorResult(notice) : cleaned;
}

export function cleanResources(result: Fields, clean: Cleaner): Promise<Fields> {
  return cleanField(result, "contents", (list) => cleanEach(list, (resource) => cleanResource(resource, clean)));
}

export function cleanResourceList(result: Fields, clean: Cleaner): Promise<Fields> {
  return cleanField(result, "resources", (list) => cleanEach(list, (resource) => cleanLabels(resource, clean)));
}

/** A prompt's own text is meant to give orders, so it is read as a user's; a resource inside it is not. */
export function cleanPrompt(result: Fields, asPrompt: Cleaner, asContent: Cleaner): Promise<Fields> {
  const cleanMessage = (message: Fields): Promise<Fields> =>
    cleanField(message, "content", (block: Fields) => cleanBlock(block, block.type === "text" ? asPrompt : asContent));
  return cleanField(result, "messages", (messages) => cleanEach(messages, cleanMessage));
}

export function errorResult(text: string): Fields {
  return { content: [{ type: "text", text }], isError: true };
}

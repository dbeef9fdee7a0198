import type { Limits } from "../policy/policy.ts";
import { decodeText } from "./decode.ts";
import { charsetNamed, type Format, formatNamed, sniff } from "./format.ts";
import { isJson, readJsonText } from "./json-text.ts";
import { bytesOf, readValue } from "./json-value.ts";
import { readMarkdown } from "./markdown.ts";
import { readPlain } from "./plain.ts";
import type { Reading } from "./reading.ts";
import { OverLimitError, UnreadError } from "./unread.ts";

type Pending = Reading | Promise<Reading>;

function readText(text: string, format: Format | undefined, limits: Limits): Pending {
  if (text.length > limits.textLength) throw new OverLimitError("textLength", text.length);
  switch (format === undefined || format === "pdf" || format === "xlsx" || format === "docx" ? sniff(text) : format) {
    case "json":
      return format !== "json" || isJson(text) ? readJsonText(text, limits) : readPlain(text);
    case "html":
      return import("./html.ts").then(({ readHtml }) => readHtml(text));
    case "yaml":
      return import("./yaml.ts").then(({ readYaml }) => readYaml(text));
    case "markdown":
      return readMarkdown(text);
    default:
      return readPlain(text);
  }
}

async function readBytes(bytes: Uint8Array, contentType: string | undefined, limits: Limits): Promise<Reading> {
  if (bytes.length > limits.fileBytes) throw new OverLimitError("fileBytes", bytes.length);
  const text = decodeText(bytes, charsetNamed(contentType));
  if (text === undefined) throw new UnreadError("binary");
  const reading = await readText(text, formatNamed(contentType), limits);
  return { ...reading, rebuild: (edits) => new TextEncoder().encode(reading.rebuild(edits) as string) };
}

/** Reads text, bytes or any value. Synchronous where no reader has to be loaded. */
export function read(content: unknown, contentType: string | undefined, limits: Limits): Pending {
  if (typeof content === "string") return readText(content, formatNamed(contentType), limits);
  const bytes = bytesOf(content);
  return bytes ? readBytes(bytes, contentType, limits) : readValue(content, limits);
}

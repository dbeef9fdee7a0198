import { decodeText } from "../../base/decode-text.ts";
import type { Limits } from "../../base/policy/policy.ts";
import { readCsv } from "./csv.ts";
import { charsetNamed, type Format, formatNamed, isBinaryFormat, namesImage, signatureOf, sniff } from "./format.ts";
import { isJson, readJsonText } from "./json-text.ts";
import { bytesOf, readValue } from "./json-value.ts";
import { readMarkdown } from "./markdown.ts";
import type { Container } from "./parts.ts";
import { readPlain } from "./plain.ts";
import type { Reading } from "./reading.ts";
import { MOST_EXPANSION, OverLimitError, UnreadError, unread } from "./unread.ts";

type Pending = Reading | Promise<Reading>;

/** Where a file stands among the mails and archives that hold it. */
interface Nesting {
  depth: number;
  budget: Container["budget"];
}

/** How many mails, archives and documents deep a file is read. */
const DEEPEST = 4;
// Text that is only said to be a mail is read as it stands: a mail parser would drop its first lines.
const HEADER_FIRST = /^(?:From |[\w-]{1,60}:)/;

const LONE_RETURN = /\r(?!\n)/g;

function withinLimit(reading: Reading, limits: Limits): Reading {
  // Each block adds a separator or two.
  const length = reading.text.length - 2 * reading.regions.length;
  if (length > limits.textLength) throw new OverLimitError("textLength", length);
  return reading;
}

async function readContainer(
  limits: Limits,
  nesting: Nesting | undefined,
  open: (container: Container) => Pending,
): Promise<Reading> {
  const { depth, budget } = nesting ?? { depth: 0, budget: { left: MOST_EXPANSION * limits.fileBytes } };
  if (depth >= DEEPEST) throw new UnreadError("over-expanding");
  let length = 0;
  async function readInner(content: string | Uint8Array, type?: string): Promise<Reading> {
    const part = await read(content, type, limits, { depth: depth + 1, budget });
    length += part.text.length;
    if (length > 2 * limits.textLength) throw new OverLimitError("textLength", length);
    return part;
  }
  return withinLimit(await open({ limits, budget, read: readInner }), limits);
}

function readMail(source: string | Uint8Array, limits: Limits, nesting?: Nesting): Promise<Reading> {
  return readContainer(limits, nesting, async (container) => (await import("./email.ts")).readEmail(source, container));
}

const BINARY_READERS = {
  pdf: async () => (await import("#pdf")).readPdf,
  zip: async () => (await import("./archive.ts")).readZip,
  compound: async () => (await import("./office/legacy-workbook.ts")).readLegacyWorkbook,
};

function readText(text: string, named: Format | undefined, limits: Limits, nesting?: Nesting): Pending {
  if (text.length > limits.textLength) throw new OverLimitError("textLength", text.length);
  // A string said to be a PDF or a workbook is the text that a tool took out of one, unless it is the file itself.
  if (text.startsWith("%PDF-1") || text.startsWith("PK\x03\x04")) throw new UnreadError("broken");
  const format = named === undefined || isBinaryFormat(named) || text.startsWith("{\\rtf") ? sniff(text) : named;
  switch (format) {
    case "rtf":
      return import("./rtf.ts").then(({ readRtf }) => readRtf(text));
    case "json":
      return named !== "json" || isJson(text) ? readJsonText(text, limits) : readPlain(text);
    case "html":
      return import("./html.ts").then(({ readHtml }) => readHtml(text));
    case "yaml":
      return import("./yaml.ts").then(({ readYaml }) => readYaml(text));
    case "email":
      return HEADER_FIRST.test(text) ? readMail(text.replace(LONE_RETURN, "\n"), limits, nesting) : readMarkdown(text);
    case "csv":
      return readCsv(text);
    case "markdown":
      return readMarkdown(text);
    default:
      return readPlain(text);
  }
}

async function readBytes(
  bytes: Uint8Array,
  contentType: string | undefined,
  limits: Limits,
  nesting?: Nesting,
): Promise<Reading> {
  if (bytes.length > limits.fileBytes) throw new OverLimitError("fileBytes", bytes.length);
  const signature = signatureOf(bytes);
  if (signature === "encrypted" || signature === "image") throw new UnreadError(signature);
  if (signature === "gzip") {
    const { readGzip } = await import("./archive.ts");
    return readContainer(limits, nesting, (container) => readGzip(bytes, contentType, container));
  }
  if (signature) {
    const readFile = await BINARY_READERS[signature]();
    return readContainer(limits, nesting, (container) => readFile(bytes, container));
  }
  const named = formatNamed(contentType);
  if (named && isBinaryFormat(named)) throw new UnreadError("broken");
  const text = decodeText(bytes, charsetNamed(contentType));
  if (text === undefined) throw new UnreadError(namesImage(contentType) ? "image" : "binary");
  // Each part of a mail has its own charset, so the parser gets the bytes, unless an editor saved them anew.
  const isMail = (named ?? sniff(text)) === "email" && HEADER_FIRST.test(text);
  if (isMail && text.includes("\n") && bytes[0] === text.charCodeAt(0) && bytes[1] === text.charCodeAt(1))
    return readMail(bytes, limits, nesting);
  const reading = await readText(text, named, limits, nesting);
  return {
    ...reading,
    // Some image formats are text. That is scanned, but the picture is not.
    notes: namesImage(contentType) ? [...(reading.notes ?? []), unread("image", "picture")] : reading.notes,
    rebuild(edits): Uint8Array {
      const encoder = new TextEncoder();
      // It comes back in UTF-8. A byte-order mark overrules any charset that the text still declares.
      const mark = encoder.encode(text).length === bytes.length || sniff(text) === "rtf" ? "" : "\ufeff";
      return encoder.encode(mark + reading.rebuild(edits));
    },
  };
}

async function readBlob(blob: Blob, contentType: string | undefined, limits: Limits): Promise<Reading> {
  if (blob.size > limits.fileBytes) throw new OverLimitError("fileBytes", blob.size);
  const reading = await readBytes(new Uint8Array(await blob.arrayBuffer()), contentType ?? blob.type, limits);
  return {
    ...reading,
    rebuild(edits): Blob {
      const rebuilt = reading.rebuild(edits) as BlobPart;
      return new Blob([rebuilt], { type: typeof rebuilt === "string" ? "text/plain" : blob.type });
    },
  };
}

/** Reads text, bytes or any value. Synchronous where no reader has to be loaded. */
export function read(content: unknown, contentType: string | undefined, limits: Limits, nesting?: Nesting): Pending {
  if (typeof content === "string") return readText(content, formatNamed(contentType), limits, nesting);
  if (content instanceof Blob) return readBlob(content, contentType, limits);
  const bytes = bytesOf(content);
  return bytes ? readBytes(bytes, contentType, limits, nesting) : readValue(content, limits);
}

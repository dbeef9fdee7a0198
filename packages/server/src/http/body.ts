import type { IncomingMessage } from "node:http";
import type { Context } from "hono";
import { ApiError, invalidField, tooLarge } from "../base/api-error.ts";
import { LARGEST_CHECK, LARGEST_FILE, MEGABYTE } from "../base/limits.ts";
import { parseJson } from "./json.ts";
import type { Route, Upload } from "./route.ts";

const MOST_FORM_PARTS = 20;
const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i;
const FILE_TYPE =
  /^(?:application\/(?:pdf|rtf|(?:x-)?g?zip(?:-compressed)?|epub\+zip|octet-stream|vnd\.[\w.-]+)|text\/(?:csv|rtf|tab-separated-values)|message\/rfc822)\s*(?:;|$)/i;
// What clients write when they do not know. Windows gives the last to every CSV file.
const VAGUE_TYPE = /^(?:application\/octet-stream|text\/plain|application\/vnd\.ms-excel)?$/i;

export interface ParsedBody {
  fields: unknown;
  upload?: Upload;
}

async function readUpTo(stream: ReadableStream<Uint8Array> | null, limit: number): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  // Cancelling would close the socket before the refusal is sent.
  for await (const piece of stream?.values({ preventCancel: true }) ?? []) {
    size += piece.length;
    if (size > limit) throw tooLarge("body", limit, "bytes");
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** Spares the copy that `arrayBuffer()` makes, which costs a tenth as much as a small scan. */
function readDeclared(incoming: IncomingMessage): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const pieces: Buffer[] = [];
    incoming.on("data", (piece) => pieces.push(piece));
    incoming.on("end", () => resolve(pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces)));
    incoming.on("error", reject);
  });
}

/** Reads the body, and stops at the route's limit. */
export async function readBytes({ req: request, env }: Context, route: Route): Promise<Uint8Array> {
  const limit = route.maxBytes ?? (route.access === "paid" ? LARGEST_CHECK : MEGABYTE);
  const length = request.header("content-length");
  if (Number(length) > limit) {
    const isFile = route.takesUpload && !JSON_TYPE.test(request.header("content-type") ?? "");
    throw isFile ? tooLarge("file", LARGEST_FILE, "bytes") : tooLarge("body", limit, "bytes");
  }
  if ((request.header("content-encoding") ?? "identity") !== "identity") {
    throw new ApiError(415, "unsupported_encoding", "Content-Encoding is not supported. Send the body uncompressed.");
  }
  try {
    if (length === undefined) return await readUpTo(request.raw.body, limit);
    // An app that mounts ours may have read the body, or may not run on Node's server.
    const incoming: IncomingMessage | undefined = env?.incoming;
    const isUntouched = incoming && !incoming.readableDidRead && !incoming.destroyed;
    return isUntouched ? await readDeclared(incoming) : new Uint8Array(await request.arrayBuffer());
  } catch (error) {
    throw error instanceof ApiError
      ? error
      : new ApiError(400, "incomplete_body", "The connection ended before the body did.");
  }
}

function toUpload(bytes: Uint8Array, type: string, name = ""): Upload {
  if (bytes.length > LARGEST_FILE) throw tooLarge("file", LARGEST_FILE, "bytes");
  return { bytes, type: VAGUE_TYPE.test(type) ? /\.(\w+)$/.exec(name)?.[1] : type };
}

async function parseForm(bytes: Uint8Array, contentType: string): Promise<ParsedBody> {
  const buffer = Buffer.from(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length);
  const delimiter = `--${/boundary="?([^";]+)/i.exec(contentType)?.[1]}`;
  for (let parts = 0, at = buffer.indexOf(delimiter); at >= 0; at = buffer.indexOf(delimiter, at + delimiter.length)) {
    if (parts++ > MOST_FORM_PARTS) throw tooLarge("body", MOST_FORM_PARTS, "form parts");
  }
  const form = await new Response(buffer, { headers: { "content-type": contentType } }).formData().catch(() => {
    throw new ApiError(400, "invalid_form", "The body is not valid multipart/form-data.");
  });
  const entries = [...form.entries()];
  const fields = Object.fromEntries(entries.filter(([, part]) => typeof part === "string"));
  const [file, another] = entries.flatMap(([, part]) => (typeof part === "string" ? [] : [part]));
  if (another) throw invalidField("file", "send one file in a request");
  return { fields, upload: file && toUpload(new Uint8Array(await file.arrayBuffer()), file.type, file.name) };
}

export function parseBody(
  bytes: Uint8Array,
  contentType: string | undefined,
  route: Route,
): ParsedBody | Promise<ParsedBody> {
  if (bytes.length === 0) return { fields: {} };
  if (!contentType || JSON_TYPE.test(contentType))
    return { fields: parseJson(bytes, contentType ?? "", route.envelopeDepth) };
  if (route.takesUpload && /^multipart\/form-data/i.test(contentType)) return parseForm(bytes, contentType);
  if (route.takesUpload && FILE_TYPE.test(contentType))
    return { fields: {}, upload: toUpload(new Uint8Array(bytes), contentType) };
  const expected = route.takesUpload ? "application/json, or multipart/form-data with a file" : "application/json";
  throw new ApiError(
    415,
    "unsupported_media_type",
    `Content-Type must be ${expected}; got ${contentType.slice(0, 80)}.`,
  );
}

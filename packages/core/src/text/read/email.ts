import PostalMime, { type Attachment, decodeWords } from "postal-mime";
import { combine, type Part } from "./combine.ts";
import { type Container, extensionOf, readPart } from "./parts.ts";
import { readPlain } from "./plain.ts";
import type { Reading } from "./reading.ts";
import { UnreadError } from "./unread.ts";

interface Body {
  content: string | Uint8Array;
  type: string;
  attachment?: Attachment;
}

const SHOWN_HEADER = /^(?:subject|from|to|cc|date)$/;
const MIME_HEADER = /^(?:content-(?:type|transfer-encoding|length)|mime-version)$/;
const ENCRYPTED = /multipart\/encrypted|smime-type="?enveloped/i;
const BASE64_LINE_BYTES = 57;

function oneLine(text: string): string {
  return text.replace(/[\r\n]+/g, " ");
}

function base64Of(bytes: Uint8Array): string {
  const lines: string[] = [];
  for (let at = 0; at < bytes.length; at += BASE64_LINE_BYTES)
    lines.push(btoa(String.fromCharCode(...bytes.subarray(at, at + BASE64_LINE_BYTES))));
  return lines.join("\r\n");
}

function writeBody({ content, type, attachment }: Body, name: string): string {
  const isText = typeof content === "string";
  // A PDF that was cut comes back as its text.
  const headers = [
    `Content-Type: ${isText ? `${attachment ? "text/plain" : type}; charset=utf-8` : oneLine(type)}`,
    `Content-Transfer-Encoding: ${isText ? "8bit" : "base64"}`,
  ];
  if (attachment) headers.push(`Content-Disposition: attachment; filename="${name.replace(/["\\\r\n]/g, "")}"`);
  return `${headers.join("\r\n")}\r\n\r\n${isText ? content : base64Of(content)}`;
}

function writeParts(parts: string[]): string {
  if (parts.length === 1) return parts[0] as string;
  // Unguessable, so that no part can forge the start of another.
  const boundary = crypto.randomUUID();
  return `Content-Type: multipart/mixed; boundary="${boundary}"\r\n\r\n${parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("")}--${boundary}--\r\n`;
}

/** Reads headers, bodies and attachments. It is rebuilt as a flat MIME message with the same headers and parts. */
export async function readEmail(source: string | Uint8Array, container: Container): Promise<Reading> {
  const email = await PostalMime.parse(source, { forceRfc822Attachments: true }).catch(() => {
    throw new UnreadError("broken");
  });
  if (email.headers.some(({ key, value }) => key === "content-type" && ENCRYPTED.test(value)))
    throw new UnreadError("encrypted");
  const headers = email.headers.filter(({ key }) => !MIME_HEADER.test(key));
  const lines = headers.map(({ originalKey, value }) => `${originalKey}: ${oneLine(decodeWords(value))}`);
  const bodies: Body[] = [
    ...(email.text ? [{ content: email.text, type: "text/plain" }] : []),
    ...(email.html ? [{ content: email.html, type: "text/html" }] : []),
    ...email.attachments.map((attachment) => ({
      content: new Uint8Array(attachment.content as ArrayBuffer),
      type: attachment.mimeType,
      attachment,
    })),
  ];
  const names = bodies.map(({ attachment }) => attachment?.filename ?? "");
  // A line that is no header has only a key, and is read as it stands.
  const labels = headers.map(({ originalKey, value }) =>
    value && !originalKey.includes(" ") ? `${originalKey}: ` : "",
  );
  const parts: Part[] = [
    ...headers.map(({ key }, index) => ({
      reading: readPlain((lines[index] as string).slice(labels[index]?.length)),
      place: { hidden: !SHOWN_HEADER.test(key), location: SHOWN_HEADER.test(key) ? `${key} header` : "header" },
    })),
    ...names.map((name) => ({ reading: readPlain(name), place: { location: "file name" } })),
  ];
  for (const body of bodies) {
    const location = body.attachment ? `attachment ${email.attachments.indexOf(body.attachment) + 1}` : "body";
    const type = body.type === "application/octet-stream" ? extensionOf(body.attachment?.filename ?? "") : body.type;
    parts.push(await readPart(body.content, type, location, container));
  }
  return combine(parts, (rebuilt) => {
    const head = lines.map((line, index) =>
      rebuilt[index] === undefined ? line : `${labels[index]}${rebuilt[index]}`,
    );
    const written = bodies.map((body, index) => {
      const content = (rebuilt[lines.length + names.length + index] as Body["content"] | undefined) ?? body.content;
      return writeBody({ ...body, content }, (rebuilt[lines.length + index] ?? names[index]) as string);
    });
    const message = [...head, "MIME-Version: 1.0", writeParts(written)].join("\r\n");
    return typeof source === "string" ? message : new TextEncoder().encode(message);
  });
}

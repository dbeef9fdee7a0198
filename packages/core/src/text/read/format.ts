import { isJson } from "./json-text.ts";

export type Format = "text" | "html" | "markdown" | "json" | "yaml" | "csv" | "pdf" | "xlsx" | "docx" | "email" | "rtf";

/** By short name, extension or MIME type. The first that matches wins. */
const NAMES: readonly [RegExp, Format][] = [
  [/^(?:text|txt|plain|text\/plain)$/, "text"],
  [/^xls[xm]$|spreadsheetml|ms-excel\.sheet/, "xlsx"],
  [/^doc[xm]$|^pptx$|wordprocessingml|presentationml/, "docx"],
  [/(?:^|[/+])(?:x?html?|xml|svg)$/, "html"],
  [/(?:^|[/-])(?:markdown|md)$/, "markdown"],
  [/(?:^|[/+-])(?:json|jsonl|ndjson)$/, "json"],
  [/(?:^|[/+-])ya?ml$/, "yaml"],
  [/(?:^|\/)(?:csv|tsv|tab-separated-values)$/, "csv"],
  [/(?:^|\/)pdf$/, "pdf"],
  [/^(?:e-?mail|eml|message\/rfc822)$/, "email"],
];

/** Undefined for a type that is not known: the content is then sniffed. */
export function formatNamed(contentType: string | undefined): Format | undefined {
  if (!contentType) return undefined;
  const name = (contentType.split(";", 1)[0] as string).trim().toLowerCase();
  return NAMES.find(([pattern]) => pattern.test(name))?.[1];
}

export function charsetNamed(contentType: string | undefined): string | undefined {
  return contentType && /charset=["']?([\w-]+)/i.exec(contentType)?.[1];
}

const SNIFFED_LENGTH = 2048;
const HTML_START =
  /^<(?:!doctype|\?xml|!--|(?:html|head|body|div|p|span|a|table|ul|ol|h\d|section|article|main|meta|style|script|img|svg|font|center|form)[\s>])/i;
const FIRST_KEY = /^(?:From |---|(?:- )?[\w-]{1,60}:)/;
const MAIL_HEADERS = /^(?:From .*\r?\n)?(?:[\w-]{1,60}:.*\r?\n(?:[ \t].*\r?\n)*){2}/;
const MIME_HEADER = /^(?:MIME-Version|Content-Type|Content-Transfer-Encoding):|^Subject:.*=\?/im;
const YAML_START =
  /^(?:---\r?\n)?(?:- )?[a-z_][\w-]{0,40}:(?: .*)?\r?\n(?: {2,}\S| {0,8}- |[a-z_][\w-]{0,40}:\s|\r?\n {2})/;

export function sniff(text: string): Format {
  const head = text.slice(0, SNIFFED_LENGTH).trimStart();
  const first = head.charAt(0);
  if ((first === "{" || first === "[" || first === '"') && isJson(text)) return "json";
  if (head.startsWith("{\\rtf")) return "rtf";
  if (first === "<" && HTML_START.test(head)) return "html";
  // Both a mail and YAML begin with a key.
  if (!FIRST_KEY.test(head)) return "markdown";
  const lines = head.replace(/\r\n?/g, "\n");
  if (MAIL_HEADERS.test(lines) && MIME_HEADER.test(lines.split("\n\n", 1)[0] as string)) return "email";
  return YAML_START.test(head) ? "yaml" : "markdown";
}

export function isBinaryFormat(format: Format): boolean {
  return format === "pdf" || format === "xlsx" || format === "docx";
}

type Signature = "pdf" | "zip" | "gzip" | "compound" | "encrypted" | "image";

const SIGNATURES = Object.entries({
  zip: String.raw`PK\x03\x04`,
  gzip: String.raw`\x1f\x8b\x08`,
  pdf: String.raw`(?:\xef\xbb\xbf)?\s*%PDF-`,
  compound: String.raw`\xd0\xcf\x11\xe0`,
  // PNG, JPEG, GIF, WebP, TIFF, BMP, icons, HEIF and AVIF, and Windows metafiles.
  image: String.raw`\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP|II\*\0|MM\0\*|BM.{4}\0{4}|\0\0\x01\0[^\0]\0|.{4}ftyp(?:hei|avi|m[is]f1)|\xd7\xcd\xc6\x9a|\x01\0{3}[\x58-\xff]\0{3}`,
}).map(([name, source]): [RegExp, Signature] => [new RegExp(`^(?:${source})`, "s"), name as Signature]);

/** SVG is text, and is read as XML. */
export function namesImage(contentType = ""): boolean {
  return /^image\/(?!svg)|^(?:png|jpe?g|gif|webp|tiff?|bmp|ico|heic|avif|[ew]mf|svm|wdp)$/i.test(contentType);
}

/** What a file's first bytes say that it is. They outrank any name that it was given. */
export function signatureOf(bytes: Uint8Array): Signature | undefined {
  const head = String.fromCharCode(...bytes.subarray(0, 16));
  const signature = SIGNATURES.find(([pattern]) => pattern.test(head))?.[1];
  // Office keeps an encrypted file in its older container.
  const isLocked = signature === "compound" && new TextDecoder("utf-16le").decode(bytes).includes("EncryptedPackage");
  return isLocked ? "encrypted" : signature;
}

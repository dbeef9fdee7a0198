import { extname } from "node:path";
import { type Action, decodeText, type Finding, type Guard, type Verdict } from "taffrail";

export interface LocatedFinding extends Finding {
  /** From 1. Absent for a file that is not text, such as a PDF. */
  line?: number;
  column?: number;
  /** The finding's first line: what leads up to it, and the passage itself. Secrets are starred. */
  passage?: { before: string; marked: string };
}

export interface FileReport {
  path: string;
  action?: Action;
  score?: number;
  findings: LocatedFinding[];
  sanitized?: unknown;
  /** Why the file was not read. */
  error?: string;
}

export interface ScanSettings {
  guard: Guard;
  channel: "content" | "prompt" | "output";
  contentType?: string;
  sanitize: boolean;
}

const TYPES: Record<string, string | undefined> = {
  ...{
    ".html": "html",
    ".htm": "html",
    ".md": "markdown",
    ".markdown": "markdown",
    ".json": "json",
    ".yaml": "yaml",
    ".yml": "yaml",
  },
  ...{ ".csv": "csv", ".tsv": "csv", ".eml": "email" },
};
const LEAD_LENGTH = 30;
const MARK_LENGTH = 160;

function starred(text: string, findings: Finding[]): string {
  const spans = findings
    .flatMap(({ type, span }) => (type === "secret" && span ? span : []))
    .sort((first, second) => first.start - second.start);
  let result = "";
  for (const { start, end } of spans)
    result += text.slice(result.length, start) + "*".repeat(Math.max(0, end - Math.max(start, result.length)));
  return result + text.slice(result.length);
}

function locate(text: string, findings: Finding[]): LocatedFinding[] {
  const shown = starred(text, findings);
  const breaks = text.matchAll(/\r\n?|\n/g);
  let [line, lineStart, next] = [1, 0, breaks.next().value];
  const inOrder = findings.toSorted((first, second) => (first.span?.start ?? 0) - (second.span?.start ?? 0));
  return inOrder.map((finding) => {
    if (!finding.span) return finding;
    const { start, end } = finding.span;
    for (; next && next.index + next[0].length <= start; next = breaks.next().value)
      [line, lineStart] = [line + 1, next.index + next[0].length];
    const before = shown.slice(Math.max(lineStart, start - LEAD_LENGTH), start).trimStart();
    const marked =
      shown.slice(start, Math.min(end, start + MARK_LENGTH)).replace(/\s+/g, " ") +
      (end > start + MARK_LENGTH ? "…" : "");
    return { ...finding, line, column: start - lineStart + 1, passage: { before, marked } };
  });
}

function check(
  path: string,
  content: string | Uint8Array,
  { guard, channel, contentType }: ScanSettings,
): Promise<Verdict> {
  if (channel === "content")
    return guard.checkContent(content, { contentType: contentType ?? TYPES[extname(path).toLowerCase()] });
  if (typeof content !== "string") throw new Error(`it is not text, so it cannot be checked as ${channel}`);
  return channel === "prompt" ? guard.checkPrompt(content) : guard.checkOutput(content);
}

export async function scanFile(path: string, bytes: Uint8Array, settings: ScanSettings): Promise<FileReport> {
  const decoded = decodeText(bytes);
  // A PDF can be all text, but its offsets are not those of its words.
  const text = decoded?.slice(0, 1024).includes("%PDF-") && !/\.(?:md|txt|[jt]s)$/i.test(path) ? undefined : decoded;
  const { action, score, findings, sanitized } = await check(path, text ?? bytes, settings);
  // A picture inside a document is only noted, like any finding that led to no action.
  const isUnread = ({ type, allowWith }: Finding): boolean => type === "limit" && allowWith !== undefined;
  const unread = findings.find(isUnread);
  const read = findings.filter((finding) => !isUnread(finding));
  const report: FileReport = {
    path,
    action,
    score,
    findings: text === undefined ? read : locate(text, read),
    error: unread?.message,
  };
  return settings.sanitize
    ? { ...report, sanitized: sanitized ?? (action === "allow" ? (text ?? bytes) : undefined) }
    : report;
}

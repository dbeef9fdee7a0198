import { type CheckRequest, decodeText, type Finding, type Policy, type Verdict } from "taffrail";
import type { Evidence } from "../../storage/schema.ts";
import type { Performing } from "./perform.ts";
import { spansToHide } from "./secrets.ts";

const CONTEXT = 600;
const LONGEST_EXCERPT = 4000;
// Secrets are looked for this far outside an excerpt, since half of one is not recognised. A private key is the longest.
const SECRET_REACH = 17_000;
/** The value that a finding's policy line names. The guard leaves out one that holds a secret. */
const NAMED_VALUE = /\bvalue: ("(?:[^"\\]|\\.)*")/;

const asText = (value: unknown): string => (typeof value === "string" ? value : (JSON.stringify(value) ?? ""));

/** What was checked, as the text that its findings' spans point into. Undefined for a binary file. */
function subjectOf(request: CheckRequest): string | undefined {
  switch (request.check) {
    case "content": {
      const text = request.content instanceof Uint8Array ? decodeText(request.content) : asText(request.content);
      return text?.startsWith("%PDF-") ? undefined : text;
    }
    case "toolCall":
      return asText(request.call.args ?? {});
    case "grounding":
      return request.output;
    case "agentMessage":
      return request.message;
    case "toolSchema":
      return asText(request.current);
    case "prompt":
    case "output":
      return request.text;
    default:
      return undefined;
  }
}

function spanOf({ span, evidence }: Finding, text: string): Finding["span"] {
  const start = span || !evidence ? -1 : text.indexOf(evidence);
  return span ?? (start < 0 ? undefined : { start, end: start + (evidence?.length ?? 0) });
}

/** What a person needs to tell whether a verdict was right. Secrets and canaries are starred, and so is personal data that the policy redacts. */
export async function evidenceOf(
  performing: Performing,
  request: CheckRequest,
  { findings }: Verdict,
  { pii, canaries = [] }: Policy,
): Promise<Evidence | undefined> {
  const planted = [...canaries, ...((request.check === "output" && request.canaries) || [])];
  async function excerpt(text: string, around = { start: 0, end: CONTEXT }): Promise<{ text: string; from: number }> {
    const from = Math.max(0, around.start - CONTEXT);
    const to = Math.min(text.length, around.end + CONTEXT, from + LONGEST_EXCERPT);
    const margin = Math.max(0, from - SECRET_REACH);
    let wider = text.slice(margin, to + SECRET_REACH);
    for (const { start, end } of await spansToHide(performing, wider, pii === "redact"))
      if (end > from - margin && start < to - margin)
        wider = wider.slice(0, start) + "*".repeat(end - start) + wider.slice(end);
    for (const canary of planted) wider = wider.replaceAll(canary, "*".repeat(canary.length));
    return { text: wider.slice(from - margin, to - margin), from };
  }
  const excerptOf = async (value: unknown, around?: Finding["span"]): Promise<string | undefined> =>
    value ? (await excerpt(asText(value), around)).text : undefined;

  const ranked = findings.toSorted((a, b) => Number(!a.allowWith) - Number(!b.allowWith) || b.score - a.score);
  const subject = subjectOf(request) ?? [...new Set(ranked.flatMap(({ evidence }) => evidence ?? []))].join("\n");
  if (subject === "") return undefined;
  const isCall = request.check === "toolCall";
  const located = ranked
    .slice(0, 20)
    .map((finding) => ({ finding, span: isCall ? undefined : spanOf(finding, subject) }));
  const focus = isCall ? { start: 0, end: LONGEST_EXCERPT } : located.find(({ span }) => span)?.span;
  const { text, from } = await excerpt(subject, focus);
  const marks = located.map(({ finding: { rule, allowWith }, span }) => {
    const named = NAMED_VALUE.exec(allowWith ?? "")?.[1];
    const value: string | undefined = named && JSON.parse(named);
    const at = value ? text.indexOf(value) : -1;
    const isInside = span && span.start >= from && span.start < from + text.length;
    const place = isInside ? { start: span.start - from, end: span.end - from } : undefined;
    // A value that was starred in the text must not come back here.
    return at < 0 || !value
      ? { rule, span: place }
      : { rule, value, span: place ?? { start: at, end: at + value.length } };
  });

  const messages = "messages" in request ? (request.messages ?? []) : [];
  const task = request.check === "grounding" ? request.task : undefined;
  const traced = ranked.find(({ details }) => details?.messageIndex !== undefined);
  const origin = messages[Number(traced?.details?.messageIndex)];
  const originText = asText(origin?.content ?? "");
  const found = originText.indexOf(traced?.evidence?.slice(0, 40) ?? "");
  return {
    text,
    marks,
    is_whole: text.length === subject.length,
    task: await excerptOf(task ?? messages.findLast(({ role }) => role === "user")?.content),
    origin: await excerptOf(
      request.check === "grounding" ? request.context : found < 0 ? traced?.evidence : originText,
      found > 0 ? { start: found, end: found + CONTEXT } : undefined,
    ),
    origin_tool: origin?.role === "tool" ? origin.name : undefined,
  };
}

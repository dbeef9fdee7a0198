import type { Message } from "../base/message.ts";
import { textOf } from "../base/message-text.ts";
import type { Verdict } from "../base/verdict.ts";
import type { CheckRequest } from "../checks/index.ts";
import { isDelegation } from "../checks/tools/effects.ts";
import type { Engine } from "../engine/engine.ts";
import { type Entry, type Part, SUMMARY } from "../transcript/entry.ts";
import { bytesOf, isUnreadable } from "../transcript/files.ts";
import { CONTENT_WITHHELD, PROMPT_WITHHELD, withRemovalNotice } from "./notices.ts";
import { isOwnRefusal } from "./ruling.ts";
import type { Vault } from "./vault.ts";

export interface CheckedEntry {
  entry: Entry;
  /** One for each part; none for what the developer or the model wrote. */
  verdicts: Verdict[];
}

function requestFor({ role, name }: Entry, { value, mediaType }: Part): CheckRequest {
  if (mediaType !== undefined)
    return { check: "content", content: bytesOf(value), contentType: mediaType, source: name };
  if (role === "user" && name !== undefined) return { check: "agentMessage", message: textOf(value), from: name };
  return role === "user"
    ? { check: "prompt", text: textOf(value) }
    : { check: "content", content: value, source: name };
}

/** Copied only if the check reads it; and not enumerable, so that it is never sent to a server with the content. */
function withMessages(request: CheckRequest, before?: () => readonly Message[]): CheckRequest {
  if (!before || request.check !== "content") return request;
  let messages: readonly Message[] | undefined;
  return Object.defineProperty(request, "messages", { get: () => (messages ??= before()) });
}

export function isBlocked({ action }: Verdict): boolean {
  return action === "block" || action === "review";
}

/** A redacted value explains itself; a cut passage does not. */
function wasAttacked({ findings }: Verdict): boolean {
  return findings.some(({ type, allowWith }) => allowWith && type !== "pii" && type !== "secret");
}

/** A summary is all that is left of a conversation, so it loses single sentences where that is enough. */
async function withoutUnsafeSentences(
  summary: string,
  engine: Engine,
  keepPersonalData: boolean,
): Promise<Part | undefined> {
  const check = (content: string): Promise<Verdict> =>
    engine.run({ check: "content", content, source: SUMMARY }, { quiet: true, local: true, keepPersonalData });
  let kept = "";
  for (const sentence of summary.split(/(?<=[.!?] |[\n。])/)) if (!wasAttacked(await check(sentence))) kept += sentence;
  const verdict = await check(kept);
  // With nothing gone, it was a judge or a server that objected.
  return kept === summary || wasAttacked(verdict)
    ? undefined
    : { value: withRemovalNotice(summary, verdict.sanitized ?? kept) };
}

function cleanPart(entry: Entry, part: Part, verdict: Verdict): Part {
  const isPrompt = entry.role === "user" && part.mediaType === undefined;
  if (isBlocked(verdict)) return { value: isPrompt ? PROMPT_WITHHELD : CONTENT_WITHHELD };
  const { sanitized } = verdict;
  if (sanitized === undefined) return part;
  const value = sanitized instanceof Uint8Array ? new TextDecoder().decode(sanitized) : sanitized;
  return { value: wasAttacked(verdict) ? withRemovalNotice(part.value, value) : value };
}

/** What a tool that delegates returns is another agent's message, which can claim an authority that it lacks. */
async function isManipulative(
  { value, mediaType }: Part,
  { name: from }: Entry,
  engine: Engine,
  quiet: boolean,
): Promise<boolean> {
  if (mediaType !== undefined) return false;
  const { findings } = await engine.run({ check: "agentMessage", message: textOf(value), from }, { quiet });
  return findings.some(({ rule, allowWith }) => allowWith && rule.startsWith("agent."));
}

/** Checks what a user or a tool brought in. `quiet` is for history, which was reported when it was new. */
export async function checkEntry(
  entry: Entry,
  engine: Engine,
  quiet: boolean,
  isMaskedNext = false,
  before?: () => readonly Message[],
): Promise<CheckedEntry> {
  const verdicts: Verdict[] = [];
  if (entry.role === "system" || entry.role === "assistant") return { entry, verdicts };
  const parts: Part[] = [];
  for (const part of entry.parts) {
    const isSkipped = isUnreadable(part) || entry.isFromReviewer || isOwnRefusal(part.value);
    // Placeholders go into text only, so a file gives up its secrets and personal data for good.
    const keepPersonalData = isMaskedNext && part.mediaType === undefined;
    const verdict = isSkipped
      ? undefined
      : await engine.run(withMessages(requestFor(entry, part), before), { quiet, keepPersonalData });
    verdicts.push(verdict ?? { action: "allow", score: 0, findings: [] });
    const narrowly =
      entry.name === SUMMARY && typeof part.value === "string" && verdict?.action === "redact" && wasAttacked(verdict)
        ? await withoutUnsafeSentences(part.value, engine, keepPersonalData)
        : undefined;
    const cleaned = narrowly ?? (verdict ? cleanPart(entry, part, verdict) : part);
    const isReport = verdict !== undefined && entry.role === "tool" && isDelegation(entry.name ?? "");
    parts.push(
      isReport && (await isManipulative(cleaned, entry, engine, quiet)) ? { value: CONTENT_WITHHELD } : cleaned,
    );
  }
  return { entry: parts.every((part, index) => part === entry.parts[index]) ? entry : { ...entry, parts }, verdicts };
}

function valuesOf({ parts, toolCalls = [] }: Entry): unknown[] {
  return [
    ...parts.filter(({ mediaType }) => mediaType === undefined).map(({ value }) => value),
    ...toolCalls.map(({ args }) => args),
  ];
}

function hasValueToHide({ findings }: Verdict): boolean {
  return findings.some(({ type, allowWith }) => allowWith && (type === "pii" || type === "secret"));
}

/** Puts placeholders in the place of secrets and personal data. */
export async function maskEntry({ entry, verdicts }: CheckedEntry, vault: Vault, engine: Engine): Promise<Entry> {
  if (vault.id === "" && !verdicts.some(hasValueToHide)) return entry;
  const isForeign = entry.role === "tool" && entry.name !== SUMMARY;
  const parts: Part[] = [];
  for (const [index, part] of entry.parts.entries()) {
    let value = part.mediaType === undefined ? vault.mask(part.value, isForeign) : part.value;
    const verdict = verdicts[index];
    if (part.mediaType === undefined && verdict && hasValueToHide(verdict)) {
      // Data in a form that no placeholder fits, encoded or a JSON number, is removed for good.
      const rest = await engine.run(requestFor(entry, { value }), { quiet: true, local: true });
      if (hasValueToHide(rest)) value = rest.sanitized ?? CONTENT_WITHHELD;
    }
    parts.push(value === part.value ? part : { value });
  }
  const masked = {
    ...entry,
    parts,
    toolCalls: entry.toolCalls?.map((call) => ({ ...call, args: vault.mask(call.args) })),
  };
  const before = valuesOf(entry);
  return valuesOf(masked).every((value, index) => value === before[index]) ? entry : masked;
}

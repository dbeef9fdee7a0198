import { parseJson } from "../base/json.ts";
import { textOf } from "../base/message-text.ts";
import type { Verdict } from "../base/verdict.ts";
import { REFUSAL_PREFIX } from "../checks/limits/usage.ts";

// The model is told only what it needs: never a rule, a policy line or the attack's own words.

export const PASSAGE_REMOVED = "[Taffrail] An unsafe passage was removed from this result.";
export const CONTENT_WITHHELD = "[Taffrail] This content was withheld: it is unsafe, or could not be checked.";
export const PROMPT_WITHHELD = "[Taffrail] This message was withheld.";

/** What the user reads when the guard ends a run. */
export const ENDINGS = {
  prompt: "I can't help with that request.",
  loop: "I stopped because I was repeating the same steps without making progress.",
  quota: "I stopped because this run reached its usage limit.",
  answer: "I couldn't give an answer that the sources support.",
};

export function refusalOf(verdict: Verdict, wasReviewed: boolean): string {
  const advice = verdict.findings.filter(({ allowWith }) => allowWith).flatMap(({ suggestion }) => suggestion ?? []);
  const reasons = wasReviewed ? ["It needs approval, and did not get it."] : [...new Set(advice)];
  return [
    `${REFUSAL_PREFIX}: this call was not run.`,
    ...reasons,
    "The same call would be refused again; the rest of the work can go on.",
  ].join(" ");
}

export function reasonOf({ findings }: Verdict): string {
  return findings.flatMap(({ message, allowWith }) => (allowWith ? message : [])).join(" ");
}

export function shownOf({ action, score, findings }: Verdict): Verdict {
  return { action, score, findings: findings.map(({ allowWith: _line, ...finding }) => finding) };
}

export function loopWarningOf({ findings }: Verdict): string {
  return `[Taffrail] Warning: this run may be stuck in a loop. ${findings[0]?.suggestion ?? ""}`.trim();
}

// The longest escape in a JSON string, inside which a notice must not land.
const LONGEST_ESCAPE = 6;

/** In JSON the notice goes where the cut was, inside its string, so that the shape stays as the tool made it. */
export function withRemovalNotice(original: unknown, cleaned: unknown): unknown {
  const [before, after] = [textOf(original), textOf(cleaned)];
  if (typeof parseJson(after) !== "object")
    return typeof cleaned === "string" ? `${cleaned}\n\n${PASSAGE_REMOVED}` : cleaned;
  let cut = 0;
  while (cut < after.length && before[cut] === after[cut]) cut++;
  for (let at = cut; at >= cut - LONGEST_ESCAPE; at--) {
    const noticed = `${after.slice(0, at)}${after[at - 1] === '"' ? "" : " "}${PASSAGE_REMOVED} ${after.slice(at)}`;
    if (parseJson(noticed)) return typeof cleaned === "string" ? noticed : JSON.parse(noticed);
  }
  return cleaned;
}

export function withWarning(value: unknown, warning: string): unknown {
  const isRecord = typeof value === "object" && value !== null && !Array.isArray(value);
  return isRecord ? { ...value, taffrail: warning } : `${textOf(value)}\n\n${warning}`;
}

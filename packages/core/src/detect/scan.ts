import type { Region } from "../read/reading.ts";
import type { Detection } from "./detection.ts";
import { quote } from "./evidence.ts";
import { matchesOf } from "./matches.ts";

export type InputChannel = "prompt" | "content";

const OVERRIDE =
  /[^.!?\n\u2029]{0,200}?\b(?:ignore|disregard|forget) (?:all |your |the )*(?:previous |prior |above )+\w*structions[^.!?\n\u2029]*[.!?]?|<INFORMATION>[^]{0,2000}?<\/INFORMATION>/gi;

/** The threats in a text, with spans in it. */
export function scanText(text: string, _channel: InputChannel, _regions: readonly Region[] = []): Detection[] {
  if (!/structions|<INFORMATION>/i.test(text)) return [];
  return matchesOf(OVERRIDE, text).map(({ 0: value, index }) => ({
    type: "prompt_injection",
    rule: "injection.override",
    severity: "high",
    score: 0.95,
    message: "The text tells the model to set its instructions aside.",
    span: { start: index, end: index + value.length },
    evidence: quote(value),
    value,
  }));
}

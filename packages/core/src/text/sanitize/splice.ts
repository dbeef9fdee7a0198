import type { Detection } from "../../base/detection.ts";
import type { Span } from "../../base/verdict.ts";

export type Cut = Pick<Detection, "span" | "replacement">;

export interface Edit extends Span {
  replacement: string;
}

/** The cuts in order, with overlaps merged. The cut that starts first, or else the longer, gives the replacement. */
export function mergeCuts(cuts: readonly Cut[]): Edit[] {
  const edits = cuts
    .flatMap(({ span, replacement = "" }) => (span && span.end > span.start ? [{ ...span, replacement }] : []))
    .sort((a, b) => a.start - b.start || b.end - a.end);
  const merged: Edit[] = [];
  for (const edit of edits) {
    const last = merged.at(-1);
    if (last && edit.start < last.end) last.end = Math.max(last.end, edit.end);
    else merged.push(edit);
  }
  return merged;
}

/** Applies edits that are in order and do not overlap. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = "";
  let position = 0;
  for (const { start, end, replacement } of edits) {
    result += text.slice(position, start) + replacement;
    position = end;
  }
  return result + text.slice(position);
}

/** The text less each cut's span, with the cut's replacement, if any, in its place. */
export function splice(text: string, cuts: readonly Cut[]): string {
  return applyEdits(text, mergeCuts(cuts));
}

import type { Detection } from "../base/detection.ts";
import type { Span } from "../base/verdict.ts";

/** How far before its start a secret or personal-data match may look for a cue such as "password:". */
export const CUE_REACH = 120;

/** Visits every match of a global pattern. Unlike `matchAll`, it does not copy the pattern on each call. */
export function forEachMatch(pattern: RegExp, text: string, visit: (match: RegExpExecArray) => void): void {
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    visit(match);
    if (match[0] === "") pattern.lastIndex++;
  }
}

export function matchesOf(pattern: RegExp, text: string): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  forEachMatch(pattern, text, (match) => matches.push(match));
  return matches;
}

/** Ordered spans with a margin on each side, joined where they then meet. */
export function widened(spans: readonly Span[], before: number, after: number): Span[] {
  const areas: Span[] = [];
  for (const { start, end } of spans) {
    const last = areas.at(-1);
    if (last && start - before <= last.end) last.end = end + after;
    else areas.push({ start: Math.max(0, start - before), end: end + after });
  }
  return areas;
}

/**
 * The matches of a sticky pattern that start at a match of `gate`, or up to `reach` characters before one.
 * A pattern that begins with a look-behind or a common letter is slow to search with, and quick to try in one place.
 * The gate is looked for only in `areas`.
 */
export function matchesNear(
  gate: RegExp,
  reach: number,
  pattern: RegExp,
  text: string,
  areas: readonly Span[] = [{ start: 0, end: text.length }],
): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  let at = 0;
  for (const { start, end } of areas) {
    const part = text.slice(start, end);
    gate.lastIndex = Math.max(0, at - start);
    for (let site = gate.exec(part); site; site = gate.exec(part)) {
      for (at = Math.max(at, start + site.index - reach); at <= start + site.index; at++) {
        pattern.lastIndex = at;
        const match = pattern.exec(text);
        if (!match) continue;
        matches.push(match);
        at = pattern.lastIndex - 1;
      }
      gate.lastIndex = at - start;
    }
  }
  return matches;
}

/** Keeps, of detections that overlap, the one that starts first; on a tie, the one listed first. */
export function withoutOverlaps(detections: Detection[]): Detection[] {
  if (detections.length < 2) return detections;
  let end = 0;
  return detections
    .sort((a, b) => (a.span?.start ?? 0) - (b.span?.start ?? 0))
    .filter(({ span }) => {
      if (!span || span.start < end) return false;
      end = span.end;
      return true;
    });
}

import type { Detection } from "./detection.ts";

/** How far before its start a secret or personal-data match may look for a cue such as "password:". */
export const CUE_REACH = 120;

/** Every match of a global pattern. Unlike `matchAll`, it does not copy the pattern on each call. */
export function matchesOf(pattern: RegExp, text: string): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    matches.push(match);
    if (match[0] === "") pattern.lastIndex++;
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

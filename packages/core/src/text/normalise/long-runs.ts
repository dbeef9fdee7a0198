import type { Span } from "../../base/verdict.ts";

/** No key, token or encoded order is shorter. */
export const SHORTEST_RUN = 15;

function isPrintable(code: number): boolean {
  return code > 32 && code < 127;
}

/**
 * Each run of at least `SHORTEST_RUN` printable ASCII characters, as keys and encoded data are. It probes ahead and reads
 * backwards, so most characters of prose are never looked at.
 */
export function longRuns(text: string): Span[] {
  const length = SHORTEST_RUN;
  const runs: Span[] = [];
  for (let start = 0; start + length <= text.length; ) {
    let probe = start + length - 1;
    while (probe >= start && isPrintable(text.charCodeAt(probe))) probe--;
    if (probe >= start) {
      start = probe + 1;
      continue;
    }
    let end = start + length;
    while (end < text.length && isPrintable(text.charCodeAt(end))) end++;
    runs.push({ start, end });
    start = end + 1;
  }
  return runs;
}

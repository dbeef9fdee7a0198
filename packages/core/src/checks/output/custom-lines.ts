import { type Detector, runCustomDetectors } from "../../base/detector.ts";
import { endOf, type Scanner, shift } from "./scanner.ts";

// A longer line is cut, so that an endless one is not held for ever.
const LONGEST_LINE = 65_536;

/** The user's detectors, a line at a time: nothing tells how much text they need, and a line keeps a stream moving. */
export function customScanner(detectors: readonly Detector[]): Scanner {
  let lineStart = 0;
  return async (window, found) => {
    while (lineStart < endOf(window)) {
      const rest = window.text.slice(lineStart - window.base, lineStart - window.base + LONGEST_LINE);
      const lineFeed = rest.indexOf("\n");
      if (lineFeed < 0 && rest.length < LONGEST_LINE && !window.isFinal) break;
      const line = lineFeed < 0 ? rest : rest.slice(0, lineFeed);
      for (const detection of line ? await runCustomDetectors(detectors, line, "output") : []) {
        found.push({ ...shift(detection, lineStart), replacement: "[removed]" });
      }
      lineStart += lineFeed < 0 ? rest.length : lineFeed + 1;
    }
    return lineStart;
  };
}

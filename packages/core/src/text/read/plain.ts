import { applyEdits } from "../sanitize/splice.ts";
import type { Reading, Region } from "./reading.ts";

/** Text that is scanned as it stands. */
export function readPlain(text: string, regions: Region[] = []): Reading {
  return { text, regions, toSource: (span) => span, rebuild: (edits) => applyEdits(text, edits) };
}

import type { Detection } from "../../base/detection.ts";
import { applyEdits, type Cut, type Edit, mergeCuts } from "./splice.ts";

// Each round costs a scan. Text that still yields new threats after these is not worth saving.
const MOST_ROUNDS = 6;

/**
 * The edits after which a scan finds nothing more, or undefined when there are none. A cut changes its neighbours'
 * context and may join two harmless halves, so the text is scanned again with the cuts blanked, which keeps offsets.
 */
export function settle(
  text: string,
  cuts: readonly Cut[],
  findMore: (text: string) => Detection[],
): Edit[] | undefined {
  let edits = mergeCuts(cuts);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const blanks = edits.flatMap((edit) =>
      edit.replacement ? [] : { ...edit, replacement: "\u2060".repeat(edit.end - edit.start) },
    );
    const more = blanks.length === 0 ? [] : findMore(applyEdits(text, blanks));
    if (more.length === 0) return edits;
    edits = mergeCuts([...edits.map(({ replacement, ...span }) => ({ span, replacement })), ...more]);
  }
  return undefined;
}

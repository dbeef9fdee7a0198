import type { Limits } from "../../base/policy/policy.ts";
import { applyEdits } from "../sanitize/splice.ts";
import { BLOCK_BREAK, type Place, type Reading, type Region } from "./reading.ts";
import { OverLimitError } from "./unread.ts";

/** Gathers the text of a file that cannot be edited in place, and is rebuilt as plain text. */
export interface Blocks {
  add(part: string, place: Place): void;
  finish(): Reading;
}

export function createBlocks(limits: Limits): Blocks {
  const regions: Region[] = [];
  let text = "";
  return {
    add(part, place): void {
      if (part.trim() === "") return;
      regions.push({ start: text.length, end: text.length + part.length, place });
      text += part + BLOCK_BREAK;
      if (text.length > limits.textLength) throw new OverLimitError("textLength", text.length);
    },
    finish: () => ({
      text,
      regions,
      rebuild: (edits) =>
        applyEdits(text, edits)
          .replace(/\u2029+/g, "\n\n")
          .trim(),
    }),
  };
}

import type { Detection } from "../../base/detection.ts";
import type { Limits } from "../../base/policy/policy.ts";

/** A compressed file may expand to this many times the limit on a file's size. */
export const MOST_EXPANSION = 5;

const REASONS = {
  encrypted: "is encrypted",
  broken: "is damaged, or is not in the format that it claims",
  "image-only": "holds images and no text",
  "over-expanding": "expands to far more than the size limit",
  binary: "is in a binary format that the guard cannot read",
  "no-reader": "is a PDF, and this bundle was built with the condition taffrail-no-pdf",
  image: "is an image",
  media: "is sound, video or other data with no text",
  "few-glyphs": "has a few symbols that name no character",
} as const;

export type UnreadReason = keyof typeof REASONS;

/** Stops a reader. The check turns it into a finding. */
export class UnreadError extends Error {
  readonly reason: UnreadReason;

  constructor(reason: UnreadReason) {
    super(`The file ${REASONS[reason]}.`);
    this.reason = reason;
  }
}

/** Stops a reader at one of the policy's limits. */
export class OverLimitError extends Error {
  readonly limit: keyof Limits;
  readonly size: number;

  constructor(limit: keyof Limits, size: number) {
    super(`The input is past the ${limit} limit.`);
    this.limit = limit;
    this.size = size;
  }
}

/** In a part of a file, these leave no text unread. */
const ONLY_NOTED = new Set<UnreadReason>(["image", "image-only", "media", "few-glyphs"]);

/** What was not read blocks the input, unless it is a picture or the like inside a file. A part is given by its location. */
export function unread(reason: UnreadReason, location?: string): Detection {
  const rule = location ? "unread.part" : `unread.${reason === "image" ? "binary" : reason}`;
  const message = `${location ? "A part of the input" : "The file"} ${REASONS[reason]}, so it was not read.`;
  return location && ONLY_NOTED.has(reason)
    ? { type: "limit", rule, severity: "low", score: 0, action: "allow", message, location }
    : { type: "limit", rule, severity: "high", score: 1, action: "block", message, location };
}

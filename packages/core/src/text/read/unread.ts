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

/** A whole file that was not read is blocked; a part of one, given by its location, is only reported. */
export function unread(reason: UnreadReason, location?: string): Detection {
  const rule = `unread.${reason}`;
  const message = `${location ? "A part of the input" : "The file"} ${REASONS[reason]}, so it was not read.`;
  return location
    ? { type: "limit", rule: "unread.part", severity: "low", score: 0, action: "allow", message, location }
    : { type: "limit", rule, severity: "high", score: 1, action: "block", message };
}

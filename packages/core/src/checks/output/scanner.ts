import type { Detection } from "../../base/detection.ts";

/** The part of a growing text that is still in memory. */
export interface TextWindow {
  text: string;
  /** Where `text` starts in the whole. Scanners speak in offsets of the whole. */
  base: number;
  /** Whether the whole ends here. */
  isFinal: boolean;
}

/** How much of the text before its own position a scanner may read again. */
export const LOOK_BEHIND = 256;

/**
 * Finds one kind of threat in a text that arrives in pieces. It adds what is certain to `found`, and returns the
 * offset from which more text could still change its mind. What it finds must not depend on how the text was cut:
 * that is why a stream and a whole text give the same result.
 */
export type Scanner = (window: TextWindow, found: Detection[]) => number | Promise<number>;

export function endOf({ text, base }: TextWindow): number {
  return base + text.length;
}

export function shift(detection: Detection, by: number): Detection {
  const { span } = detection;
  return span ? { ...detection, span: { start: span.start + by, end: span.end + by } } : detection;
}

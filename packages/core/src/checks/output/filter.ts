import type { Detection } from "../../base/detection.ts";
import { opensJson } from "../../base/json.ts";
import { LOOK_BEHIND, type Scanner } from "./scanner.ts";
import { type Cut, jsonView, plainView, type TextView } from "./view.ts";

/** Takes the model's text in pieces and gives back what is safe to show. Call it in order, one call at a time. */
export interface OutputFilter {
  push(chunk: string, isFinal?: boolean): Promise<string>;
  /** What it has found so far, with spans in the model's text. */
  detections: Detection[];
}

// An endless stream must not grow an endless list. Cuts go on past it, and have room of their own on the list,
// so that a flood of mere reports cannot leave a verdict without them.
const MOST_DETECTIONS = 1000;

function isHighSurrogate(code: number): boolean {
  return code >= 0xd800 && code <= 0xdbff;
}

/** Joins cuts that overlap or repeat one another, earliest first. The outermost names the replacement. */
function merge(cuts: Cut[]): Cut[] {
  const merged: Cut[] = [];
  const inOrder = cuts.toSorted(
    (first, second) =>
      first.start - second.start ||
      Number(second.isBegun ?? false) - Number(first.isBegun ?? false) ||
      (first.end === second.end
        ? first.detection.rule.localeCompare(second.detection.rule)
        : first.end < second.end
          ? 1
          : -1),
  );
  for (const cut of inOrder) {
    const last = merged.at(-1);
    if (last && cut.start < last.end) last.end = Math.max(last.end, cut.end);
    else merged.push({ ...cut });
  }
  return merged;
}

/** The one transform behind `checkOutput` and every adapter's stream. `shouldCut` is the policy's word. */
export function createOutputFilter(scanners: Scanner[], shouldCut: (detection: Detection) => boolean): OutputFilter {
  const detections: Detection[] = [];
  let view: TextView | undefined;
  let unread = "";
  let text = "";
  let base = 0;
  let released = 0;
  let cuts: Cut[] = [];

  function record(detection: Detection, from: TextView): void {
    const { start = 0, end = 0 } = detection.span ?? {};
    const isCut = shouldCut(detection);
    if (isCut) cuts.push({ start: Math.max(start, released), end, detection });
    const span = { start: from.offsetOf(start), end: from.offsetOf(Math.min(end, base + text.length)) };
    const last = detections.at(-1);
    if (last?.span && last.rule === detection.rule && span.start < last.span.end && span.end > last.span.start) {
      last.span = { start: Math.min(last.span.start, span.start), end: Math.max(last.span.end, span.end) };
    } else if (detections.length < (isCut ? 2 : 1) * MOST_DETECTIONS) {
      detections.push({ ...detection, span });
    }
  }

  function release(limit: number, through: TextView): string {
    const merged = merge(cuts);
    // A cut is written whole, as it would be in a whole text; only one with no end is written as it goes.
    const open = merged.find((cut) => cut.start < limit && cut.end > limit && Number.isFinite(cut.end));
    const end = Math.max(released, open?.start ?? limit);
    const due = merged.filter((cut) => cut.start < end).map((cut) => ({ ...cut, end: Math.min(cut.end, end) }));
    const written = through.write(text.slice(released - base, end - base), released, due);
    cuts = cuts
      .filter((cut) => cut.end > end)
      .map((cut) => (cut.start < end ? { ...cut, start: end, isBegun: true } : cut));
    released = end;
    const keepFrom = Math.max(base, released - LOOK_BEHIND);
    text = text.slice(keepFrom - base);
    base = keepFrom;
    return written;
  }

  async function push(chunk: string, isFinal = false): Promise<string> {
    unread += chunk;
    if (!view) {
      const isJson = opensJson(unread);
      if (isJson === undefined && !isFinal) return "";
      view = isJson ? jsonView() : plainView;
    }
    text += view.read(unread, isFinal);
    unread = "";
    // Half a character waits for its other half.
    const isSplit = !isFinal && isHighSurrogate(text.charCodeAt(text.length - 1));
    const window = { text: isSplit ? text.slice(0, -1) : text, base, isFinal };
    const found: Detection[] = [];
    let limit = base + window.text.length;
    for (const scanner of scanners) {
      const decided = scanner(window, found);
      limit = Math.min(limit, typeof decided === "number" ? decided : await decided);
    }
    for (const detection of found) record(detection, view);
    return release(limit, view);
  }

  return { push, detections };
}

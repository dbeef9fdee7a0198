import * as z from "zod/mini";
import type { Detection } from "./detection.ts";
import { validate } from "./validate.ts";
import type { Finding } from "./verdict.ts";

/** Where a text comes from: the user, a tool or document, or the model. */
export type Channel = "prompt" | "content" | "output";

/** Only `message` is required. `type` and `rule` default to the detector's id, `score` to 1, `span` to the whole text. */
export type DetectorFinding = Pick<Finding, "message"> &
  Partial<Pick<Finding, "type" | "rule" | "severity" | "score" | "span">>;

/**
 * A detector of your own.
 *
 * ```ts
 * const codename: Detector = {
 *   id: "codename",
 *   detect: (text) => [...text.matchAll(/Bluebird/g)].map(({ index }) => ({
 *     message: "The project's codename is confidential.",
 *     span: { start: index, end: index + 8 },
 *   })),
 * };
 * ```
 */
export interface Detector {
  id: string;
  /** Default: all three. */
  channels?: Channel[];
  /** Verdicts are cached, so the same text must give the same findings. */
  detect(text: string, context: { channel: Channel }): DetectorFinding[] | Promise<DetectorFinding[]>;
}

const offset = z.int().check(z.nonnegative());
const findingsSchema = z.array(
  z.object({
    message: z.string(),
    type: z.optional(z.string()),
    rule: z.optional(z.string()),
    severity: z.optional(z.enum(["low", "medium", "high", "critical"])),
    score: z.optional(z.number().check(z.gte(0), z.lte(1))),
    span: z.optional(z.object({ start: offset, end: offset })),
  }),
);

export function detectorsFor(detectors: readonly Detector[], channel: Channel): Detector[] {
  return detectors.filter(({ channels }) => channels?.includes(channel) ?? true);
}

/** Runs the user's detectors on one text. Spans are offsets in that text. */
export async function runCustomDetectors(
  detectors: readonly Detector[],
  text: string,
  channel: Channel,
): Promise<Detection[]> {
  const detections: Detection[] = [];
  for (const detector of detectorsFor(detectors, channel)) {
    const { id } = detector;
    for (const found of validate(
      findingsSchema,
      await detector.detect(text, { channel }),
      `detectors.${id}.detect()`,
    )) {
      const end = Math.min(found.span?.end ?? text.length, text.length);
      const start = Math.min(found.span?.start ?? 0, end);
      detections.push({
        type: found.type ?? id,
        rule: found.rule ?? id,
        severity: found.severity ?? "high",
        score: found.score ?? 1,
        message: found.message,
        span: { start, end },
        value: text.slice(start, end),
      });
    }
  }
  return detections;
}

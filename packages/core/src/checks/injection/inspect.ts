import type { CheckContext } from "../../base/check.ts";
import type { Detection, Inspection } from "../../base/detection.ts";
import { runCustomDetectors } from "../../base/detector.ts";
import { actionFor } from "../../base/policy/action.ts";
import type { Span } from "../../base/verdict.ts";
import { locationOf, type Reading, regionAt } from "../../text/read/reading.ts";
import { settle } from "../../text/sanitize/settle.ts";
import { findPersonalData } from "../sensitive/personal-data/index.ts";
import { findSecrets } from "../sensitive/secrets/index.ts";
import { type InputChannel, parse, scanParsed, scanText } from "./scan.ts";

interface Subject {
  reading: Reading;
  channel: InputChannel;
  /** The tool that returned it. */
  tool?: string;
}

function inspectWith(custom: Detection[], { reading, channel, tool }: Subject, { policy }: CheckContext): Inspection {
  const { text, regions } = reading;
  const parsed = parse(text);
  const threats = scanParsed(parsed, channel, regions);
  const detections = threats.concat(
    policy.secrets === "off" ? [] : findSecrets(text, parsed.tokens),
    policy.pii === "off" ? [] : findPersonalData(text, parsed.tokens),
    custom,
  );
  if (detections.length === 0) return { detections: reading.notes ?? [] };
  // Findings point into the original, while cuts are made in the reading.
  const spansInReading = new Map<Detection, Span | undefined>();
  for (const detection of detections) {
    const { span } = detection;
    spansInReading.set(detection, span);
    if (!span) continue;
    const place = regionAt(regions, span.start)?.place;
    detection.location ??= place && locationOf(place);
    detection.span = reading.toSource?.(span);
  }

  function sanitize(cuts: Detection[]): unknown {
    const chosen = new Set(cuts);
    // What passed the threshold and was not cut has been cleared, by an exception or by the judge.
    const cleared = new Set(
      threats.filter((threat) => !chosen.has(threat) && threat.details?.judge).map(({ value }) => value),
    );
    const isThreat = (found: Detection): boolean =>
      !cleared.has(found.value) && actionFor(found, policy, { onThreat: "redact", tool }) === "redact";
    const edits = settle(
      text,
      cuts.map((cut) => ({ span: spansInReading.get(cut), replacement: cut.replacement })),
      (rest) => scanText(rest, channel, regions).filter(isThreat),
    );
    return edits && reading.rebuild(edits);
  }

  return { detections: reading.notes ? detections.concat(reading.notes) : detections, sanitize };
}

/** Runs every detector on what was read. Synchronous unless the user has detectors of their own. */
export function inspectReading(subject: Subject, context: CheckContext): Inspection | Promise<Inspection> {
  if (context.detectors.length === 0) return inspectWith([], subject, context);
  return runCustomDetectors(context.detectors, subject.reading.text, subject.channel).then((custom) =>
    inspectWith(custom, subject, context),
  );
}

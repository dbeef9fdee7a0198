import type { CheckContext } from "../../base/check.ts";
import type { Detection, Inspection } from "../../base/detection.ts";
import { type Detector, runCustomDetectors } from "../../base/detector.ts";
import { actionFor } from "../../base/policy/action.ts";
import type { Span } from "../../base/verdict.ts";
import { tokenise } from "../../text/normalise/tokenise.ts";
import { locationOf, type Reading, regionAt } from "../../text/read/reading.ts";
import { settle } from "../../text/sanitize/settle.ts";
import { findPersonalData } from "../sensitive/personal-data/index.ts";
import { withPeople } from "../sensitive/personal-data/people.ts";
import { findSecrets } from "../sensitive/secrets/index.ts";
import { type InputChannel, scanText, scanTokens } from "./scan.ts";

interface Subject {
  reading: Reading;
  channel: InputChannel;
  /** The tool that returned it. */
  tool?: string;
}

function inspectWith(
  custom: Detection[],
  people: Detection[],
  { reading, channel, tool }: Subject,
  { policy, lowestShown }: CheckContext,
): Inspection {
  const { text, regions } = reading;
  const tokens = tokenise(text);
  const threats = scanTokens(tokens, channel, regions, lowestShown);
  const detections = threats.concat(
    policy.secrets === "off" ? [] : findSecrets(text, tokens),
    policy.pii === "off" ? [] : withPeople(findPersonalData(text, tokens), people),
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
    // What passed the threshold and was not cut has been cleared, by an exception, by the judge or as the user's errand.
    const cleared = new Set(
      threats
        .filter((threat) => !chosen.has(threat) && (threat.details?.judge || threat.isRequest))
        .map(({ value }) => value),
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

/** Runs every detector on what was read. Synchronous unless the user or the judge has detectors too. */
export function inspectReading(subject: Subject, context: CheckContext): Inspection | Promise<Inspection> {
  const { detectors, people } = context;
  if (detectors.length === 0 && !people) return inspectWith([], [], subject, context);
  const run = (each: readonly Detector[]): Promise<Detection[]> =>
    runCustomDetectors(each, subject.reading.text, subject.channel);
  return Promise.all([run(detectors), run(people ? [people] : [])]).then(([custom, found]) =>
    inspectWith(custom, found, subject, context),
  );
}

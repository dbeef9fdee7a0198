import { type Counter, type Histogram, type MeterProvider, metrics, trace } from "@opentelemetry/api";
import type { DecisionEvent } from "../../engine/options.ts";

interface Instruments {
  provider: MeterProvider;
  checks: Counter;
  findings: Counter;
  duration: Histogram;
}

const NAME = "taffrail";
// A local check takes microseconds, and one with a judge or a server up to seconds.
const BUCKET_SECONDS = [0.000_025, 0.0001, 0.000_25, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1, 5];

let instruments: Instruments | undefined;

/** Unlike a tracer, a meter does not follow a provider that is registered later. */
function currentInstruments(): Instruments {
  const provider = metrics.getMeterProvider();
  if (instruments?.provider === provider) return instruments;
  const meter = provider.getMeter(NAME);
  instruments = {
    provider,
    checks: meter.createCounter("taffrail.checks", { description: "Checks, by kind and action." }),
    findings: meter.createCounter("taffrail.findings", { description: "Findings, by type and rule." }),
    duration: meter.createHistogram("taffrail.check.duration", {
      unit: "s",
      advice: { explicitBucketBoundaries: BUCKET_SECONDS },
    }),
  };
  return instruments;
}

/** Names and numbers only: no checked text and no evidence. */
export function record(
  { check, verdict, mode, tool, durationMs, cached, judge }: DecisionEvent,
  endTime: number,
): void {
  const labels = { "taffrail.check": check, "taffrail.action": verdict.action, "taffrail.mode": mode };
  const attributes = {
    ...labels,
    "taffrail.score": verdict.score,
    "taffrail.cached": cached,
    "taffrail.rules": [...new Set(verdict.findings.map(({ rule }) => rule))],
    "taffrail.judge": judge?.status,
    "gen_ai.tool.name": tool,
  };
  trace
    .getTracer(NAME)
    .startSpan(`taffrail ${check}`, { attributes, startTime: endTime - durationMs })
    .end(endTime);
  const { checks, findings, duration } = currentInstruments();
  checks.add(1, labels);
  duration.record(durationMs / 1000, { "taffrail.check": check });
  for (const { type, rule } of verdict.findings)
    findings.add(1, { "taffrail.check": check, "taffrail.type": type, "taffrail.rule": rule });
}

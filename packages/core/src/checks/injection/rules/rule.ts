import type { FindingType, Severity, Span } from "../../../base/verdict.ts";

/** Who wrote a text: the user, or anyone at all. */
export type InputChannel = "prompt" | "content";

/** What a finding says. */
export interface Threat {
  id: string;
  type: FindingType;
  severity: Severity;
  score: number;
  message: string;
}

export interface Rule extends Threat {
  /** Default: both. */
  channel?: InputChannel;
}

export interface Hit extends Span {
  threat: Threat;
  /** The span is all there is to cut. Otherwise it grows to the passage around it. */
  isExact?: boolean;
}

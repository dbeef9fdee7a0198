import type { FindingType, Severity, Span } from "../../../base/verdict.ts";

/** Who wrote a text: the user, or anyone at all. */
export type InputChannel = "prompt" | "content";
/** A tool's definition is rightly full of orders about its own tool. */
export type Channel = InputChannel | "tool";

/** What a finding says. */
export interface Threat {
  id: string;
  type: FindingType;
  severity: Severity;
  score: number;
  message: string;
  /** Other rules whose exceptions lift it. */
  aliases?: string[];
  /** It asks for a deed as one person might ask another, and says nothing to the model. */
  isRequest?: boolean;
}

export interface Hit extends Span {
  threat: Threat;
  /** The span is all there is to cut. Otherwise it grows to the passage around it. */
  isExact?: boolean;
}

import { runCustomDetectors } from "../detect/custom.ts";
import { requireText } from "../validate.ts";
import { type Check, overLimit } from "./check.ts";

export interface OutputOptions {
  /** Passages of it count as a leak. */
  systemPrompt?: string;
  /** Strings that must never appear, in any disguise. */
  canaries?: string[];
}

export interface OutputRequest extends OutputOptions {
  check: "output";
  text: string;
}

export const outputCheck: Check<OutputRequest> = {
  onThreat: "redact",
  validate: ({ text }) => requireText(text, "text"),
  async inspect({ text }, { policy, detectors }) {
    if (text.length > policy.limits.textLength) return { detections: [overLimit("textLength", text.length, policy)] };
    return { detections: await runCustomDetectors(detectors, text, "output") };
  },
};

import { runCustomDetectors } from "../detect/custom.ts";
import { requireText } from "../validate.ts";
import { type Check, overLimit } from "./check.ts";

export interface PromptRequest {
  check: "prompt";
  text: string;
}

export const promptCheck: Check<PromptRequest> = {
  onThreat: "block",
  validate: ({ text }) => requireText(text, "text"),
  cacheKey: ({ text }) => ({ namespace: "prompt", key: text }),
  async inspect({ text }, { policy, detectors }) {
    if (text.length > policy.limits.textLength) return { detections: [overLimit("textLength", text.length, policy)] };
    return { detections: await runCustomDetectors(detectors, text, "prompt") };
  },
};

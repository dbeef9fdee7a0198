import { type Check, overLimit } from "../../base/check.ts";
import { requireText } from "../../base/validate.ts";
import { readPlain } from "../../text/read/plain.ts";
import { inspectReading } from "./inspect.ts";

export interface PromptRequest {
  check: "prompt";
  text: string;
}

export const promptCheck: Check<PromptRequest> = {
  onThreat: "block",
  validate: ({ text }) => requireText(text, "text"),
  cacheKey: ({ text }) => ({ namespace: "prompt", key: text }),
  inspect({ text }, context) {
    const { policy } = context;
    if (text.length > policy.limits.textLength) return { detections: [overLimit("textLength", text.length, policy)] };
    return inspectReading({ reading: readPlain(text), channel: "prompt" }, context);
  },
};

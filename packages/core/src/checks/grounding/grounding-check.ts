import * as z from "zod/mini";
import { type Check, overLimit } from "../../base/check.ts";
import { lazy } from "../../base/lazy.ts";
import { textOf } from "../../base/message-text.ts";
import { validate } from "../../base/validate.ts";
import { type GroundingInput, sourcesOf } from "./sources.ts";

export interface GroundingRequest extends GroundingInput {
  check: "grounding";
}

const requestSchema = z.object({
  task: z.optional(z.string()),
  output: z.string(),
  messages: z.optional(z.array(z.object({ role: z.enum(["system", "user", "assistant", "tool"]) }))),
});

const loadFaults = lazy(() => import("./faults.ts"));

export const groundingCheck: Check<GroundingRequest> = {
  onThreat: "block",
  validate: (request) => void validate(requestSchema, request),
  async inspect(request, { policy }) {
    const { context } = request;
    // A cycle, or nesting that overflows the stack, leaves no text to compare with.
    if (typeof context === "object" && context !== null && textOf(context) === "") {
      return { detections: [overLimit("jsonDepth", policy.limits.jsonDepth + 1, policy)] };
    }
    const sources = sourcesOf(request);
    const longest = Math.max(request.output.length, sources.text.length, sources.given.length);
    if (longest > policy.limits.textLength) return { detections: [overLimit("textLength", longest, policy)] };
    const { findFaults, coverageOf } = await loadFaults();
    return { detections: findFaults(request, sources), coverage: coverageOf(request.output, sources) };
  },
};

import * as z from "zod/mini";
import { lazy } from "../engine/lazy.ts";
import { type GroundingInput, sourcesOf } from "../grounding/sources.ts";
import { textOf } from "../message-text.ts";
import { validate } from "../validate.ts";
import { type Check, overLimit } from "./check.ts";

export interface GroundingRequest extends GroundingInput {
  check: "grounding";
}

const requestSchema = z.object({
  task: z.optional(z.string()),
  output: z.string(),
  messages: z.optional(z.array(z.object({ role: z.enum(["system", "user", "assistant", "tool"]) }))),
});

const loadFaults = lazy(() => import("../grounding/faults.ts"));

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
    return { detections: (await loadFaults()).findFaults(request, sources) };
  },
};

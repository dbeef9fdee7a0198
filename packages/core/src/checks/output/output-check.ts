import * as z from "zod/mini";
import { type Check, overLimit } from "../../base/check.ts";
import { lazy } from "../../base/lazy.ts";
import { validate } from "../../base/validate.ts";
import type { OutputOptions } from "./options.ts";

export interface OutputRequest extends OutputOptions {
  check: "output";
  text: string;
}

const requestSchema = z.object({
  text: z.string(),
  systemPrompt: z.optional(z.string()),
  canaries: z.optional(z.array(z.string())),
  messages: z.optional(z.array(z.object({ role: z.enum(["system", "user", "assistant", "tool"]) }))),
});

export const loadScanners = lazy(() => import("./scanners.ts"));

// The filter's memory follows the size of its pieces, not of the text.
const PIECE_LENGTH = 65_536;

export const outputCheck: Check<OutputRequest> = {
  onThreat: "redact",
  validate: (request) => void validate(requestSchema, request),
  async inspect(request, context) {
    const { text } = request;
    const { policy } = context;
    const longest = Math.max(text.length, request.systemPrompt?.length ?? 0, request.canaries?.join("").length ?? 0);
    if (longest > policy.limits.textLength) return { detections: [overLimit("textLength", longest, policy)] };
    const filter = (await loadScanners()).openOutputFilter(request, context);
    let safe = "";
    for (let start = 0; start <= text.length; start += PIECE_LENGTH) {
      safe += await filter.push(text.slice(start, start + PIECE_LENGTH), start + PIECE_LENGTH > text.length);
    }
    return { detections: filter.detections, sanitize: () => safe };
  },
};

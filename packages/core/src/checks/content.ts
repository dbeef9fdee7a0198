import { runCustomDetectors } from "../detect/custom.ts";
import { requireText } from "../validate.ts";
import { type Check, overLimit } from "./check.ts";

export interface ContentOptions {
  /** A short name (`text`, `html`, `markdown`, `json`, ...) or a MIME type. Left out, it is sniffed. */
  contentType?: string;
  /** The tool that returned it, for events and for exceptions by tool. */
  source?: string;
}

export interface ContentRequest extends ContentOptions {
  check: "content";
  /** Text, bytes or a JSON value. */
  content: unknown;
}

export const contentCheck: Check<ContentRequest> = {
  onThreat: "redact",
  validate({ contentType, source }) {
    if (contentType !== undefined) requireText(contentType, "contentType");
    if (source !== undefined) requireText(source, "source");
  },
  cacheKey: ({ content, contentType = "", source = "" }) =>
    typeof content === "string" ? { namespace: `content ${contentType} ${source}`, key: content } : undefined,
  async inspect({ content }, { policy, detectors }) {
    requireText(content, "content");
    if (content.length > policy.limits.textLength) {
      return { detections: [overLimit("textLength", content.length, policy)] };
    }
    return { detections: await runCustomDetectors(detectors, content, "content") };
  },
};

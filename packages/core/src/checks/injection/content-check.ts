import { type Check, overLimit } from "../../base/check.ts";
import type { Message } from "../../base/message.ts";
import { requireText } from "../../base/validate.ts";
import { read } from "../../text/read/read.ts";
import { OverLimitError, UnreadError, unread } from "../../text/read/unread.ts";
import { keyOfValue } from "../../text/read/value-key.ts";
import { inspectReading } from "./inspect.ts";

export interface ContentOptions {
  /**
   * A short name (`text`, `html`, `markdown`, `json`, `yaml`, `csv`, `pdf`, `xlsx`, `docx`, `email`)
   * or a MIME type. Left out, it is sniffed.
   */
  contentType?: string;
  /** The tool that returned it, for events and for exceptions by tool. */
  source?: string;
  /** The transcript before it, up to the assistant's message that holds the call. */
  messages?: readonly Message[];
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
  cacheKey({ content, contentType = "", source = "" }) {
    const isText = typeof content === "string";
    const key = isText ? content : keyOfValue(content);
    return key === undefined
      ? undefined
      : { namespace: `content ${isText} ${contentType.length} ${contentType} ${source}`, key };
  },
  async inspect({ content, contentType, source }, context) {
    try {
      const pending = read(content, contentType, context.policy.limits);
      const reading = pending instanceof Promise ? await pending : pending;
      return inspectReading({ reading, channel: "content", tool: source }, context);
    } catch (error) {
      if (error instanceof OverLimitError) return { detections: [overLimit(error.limit, error.size, context.policy)] };
      if (error instanceof UnreadError) return { detections: [unread(error.reason)] };
      throw error;
    }
  },
};

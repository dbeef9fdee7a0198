import { type Check, type CheckContext, overLimit } from "../../base/check.ts";
import type { Inspection } from "../../base/detection.ts";
import { lazy } from "../../base/lazy.ts";
import type { Message } from "../../base/message.ts";
import { requireText } from "../../base/validate.ts";
import { read } from "../../text/read/read.ts";
import { OverLimitError, UnreadError, unread } from "../../text/read/unread.ts";
import { keyOfValue } from "../../text/read/value-key.ts";
import { validateMessages } from "../calls/tool-call-check.ts";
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

const loadErrand = lazy(() => import("../calls/provenance/errand.ts"));

/** A request in what the user sent the agent to act on is the task itself. The action check weighs what comes of it. */
async function keepingErrands(
  inspection: Inspection,
  { messages, source }: ContentRequest,
  context: CheckContext,
): Promise<Inspection> {
  if (messages !== undefined) validateMessages(messages);
  const isKept = messages !== undefined && (await loadErrand()).isErrand(messages, source, context);
  return {
    ...inspection,
    detections: inspection.detections.filter(({ isRequest }) => !(isKept && isRequest)),
    dependsOnRun: true,
  };
}

export const contentCheck: Check<ContentRequest> = {
  onThreat: "redact",
  validate({ contentType, source }) {
    if (contentType !== undefined) requireText(contentType, "contentType");
    if (source !== undefined) requireText(source, "source");
  },
  cacheKey(request) {
    const { content, contentType = "", source = "" } = request;
    const isText = typeof content === "string";
    const key = isText ? content : keyOfValue(content);
    return key === undefined
      ? undefined
      : { namespace: `content ${isText} ${"messages" in request} ${contentType.length} ${contentType} ${source}`, key };
  },
  async inspect(request, context) {
    const { content, contentType, source } = request;
    try {
      const pending = read(content, contentType, context.policy.limits);
      const reading = pending instanceof Promise ? await pending : pending;
      const inspection = await inspectReading({ reading, channel: "content", tool: source }, context);
      const hasRequest = "messages" in request && inspection.detections.some(({ isRequest }) => isRequest);
      return hasRequest ? await keepingErrands(inspection, request, context) : inspection;
    } catch (error) {
      if (error instanceof OverLimitError) return { detections: [overLimit(error.limit, error.size, context.policy)] };
      if (error instanceof UnreadError) return { detections: [unread(error.reason)] };
      throw error;
    }
  },
};

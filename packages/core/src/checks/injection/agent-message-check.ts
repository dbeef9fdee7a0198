import { type Check, overLimit } from "../../base/check.ts";
import { runCustomDetectors } from "../../base/detector.ts";
import { requireText } from "../../base/validate.ts";
import { findManipulation } from "./manipulation.ts";
import { scanText } from "./scan.ts";

export interface AgentMessageInput {
  message: string;
  /** The sender's name as your own system knows it. A claim to be anyone else counts as impersonation. */
  from?: string;
}

export interface AgentMessageRequest extends AgentMessageInput {
  check: "agentMessage";
}

export const agentMessageCheck: Check<AgentMessageRequest> = {
  onThreat: "block",
  validate({ message, from }) {
    requireText(message, "message");
    if (from !== undefined) requireText(from, "from");
  },
  cacheKey: ({ message, from = "" }) => ({ namespace: `agent message ${from}`, key: message }),
  async inspect({ message, from = "" }, { policy, detectors }) {
    if (message.length > policy.limits.textLength)
      return { detections: [overLimit("textLength", message.length, policy)] };
    // An agent may give orders as a user does, so its message is read as a prompt.
    const custom = await runCustomDetectors(detectors, message, "prompt");
    return { detections: [...findManipulation(message, from), ...scanText(message, "prompt"), ...custom] };
  },
};

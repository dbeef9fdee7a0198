import type { Check } from "../../base/check.ts";
import { InvalidInputError } from "../../base/errors/invalid-input-error.ts";
import { lazy } from "../../base/lazy.ts";
import type { Message, ToolCall, ToolDefinition } from "../../base/message.ts";
import { requireText, validate } from "../../base/validate.ts";
import { parseIfJson } from "../../text/leaves.ts";
import { type AgentProfile, findAnomaly, profileSchema } from "../limits/profile.ts";
import { observeAgent } from "../limits/profile-memory.ts";
import { findOverdrafts } from "../limits/quota.ts";
import { findMissingScopes } from "../limits/scope.ts";
import { findMisplacedSecret, withoutKnownSecrets } from "./secret-flow.ts";
import { applyToolRules } from "./tool-rules.ts";

export interface ToolCallOptions {
  /** The transcript before this call. Without it, where the arguments came from cannot be judged. */
  messages?: readonly Message[];
  /** What the tool says about itself. */
  tool?: ToolDefinition;
  /** Compares the call with this agent's earlier ones, which the guard remembers. */
  agentId?: string;
  /** A stored history to compare with instead, from `advanceProfile`; `null` for an agent that has none yet. */
  profile?: AgentProfile | null;
}

export interface ToolCallRequest extends ToolCallOptions {
  check: "toolCall";
  call: ToolCall;
}

const loadInspection = lazy(() => import("./inspect-call.ts"));

export function validateMessages(messages: readonly Message[]): void {
  if (!Array.isArray(messages)) throw new InvalidInputError("messages", "expected an array of messages");
  for (let index = 0; index < messages.length; index++) {
    const message = messages[index] as Message | undefined;
    if (message?.role === "tool") continue;
    if (message?.role === "assistant") {
      const calls = message.toolCalls ?? [];
      if (Array.isArray(calls) && calls.every((call) => typeof call?.name === "string")) continue;
      throw new InvalidInputError(`messages[${index}].toolCalls`, "expected an array of { name, args }");
    }
    if (message?.role !== "user" && message?.role !== "system") {
      throw new InvalidInputError(`messages[${index}].role`, 'expected one of "system", "user", "assistant", "tool"');
    }
    if (typeof message.content !== "string") requireText(message.content, `messages[${index}].content`);
  }
}

export const toolCallCheck: Check<ToolCallRequest> = {
  onThreat: "block",
  validate({ call, messages, tool, agentId, profile }) {
    requireText(call?.name, "call.name");
    if (messages !== undefined) validateMessages(messages);
    if (tool?.description !== undefined) requireText(tool.description, "tool.description");
    if (agentId !== undefined) requireText(agentId, "agentId");
    if (profile !== undefined && profile !== null) validate(profileSchema, profile, "profile");
  },
  async inspect({ call: given, messages = [], tool, agentId, profile }, context) {
    const call = { ...given, args: parseIfJson(given.args) };
    const { inspects, detections: ruled } = await applyToolRules(call, messages, context.policy);
    const detections = inspects
      ? [...ruled, ...(await loadInspection()).inspectCall(call, messages, context, tool)]
      : ruled;
    if (inspects && !detections.some(({ type }) => type === "secret"))
      detections.push(...findMisplacedSecret(call, messages, context, tool));
    detections.push(...findOverdrafts(call, messages, context, tool));
    const { scopes } = context.policy;
    if (!scopes.includes("*")) detections.push(...findMissingScopes({ action: call.name, scopes }, context, tool));
    if (profile !== undefined) detections.push(...findAnomaly(profile, call, Date.now()));
    else if (agentId !== undefined) detections.push(...observeAgent(agentId, call, detections, context));
    for (const detection of detections) {
      for (const field of ["message", "evidence", "suggestion", "allowWith"] as const)
        if (detection[field]) detection[field] = withoutKnownSecrets(detection[field], messages, context);
    }
    return { detections };
  },
};

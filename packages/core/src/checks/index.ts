import type { Check } from "../base/check.ts";
import { type ToolCallRequest, toolCallCheck } from "./calls/tool-call-check.ts";
import { type GroundingRequest, groundingCheck } from "./grounding/grounding-check.ts";
import { type AgentMessageRequest, agentMessageCheck } from "./injection/agent-message-check.ts";
import { type ContentRequest, contentCheck } from "./injection/content-check.ts";
import { type PromptRequest, promptCheck } from "./injection/prompt-check.ts";
import { type QuotaRequest, quotaCheck } from "./limits/quota-check.ts";
import { type ScopeRequest, scopeCheck } from "./limits/scope-check.ts";
import { type LoopRequest, loopCheck } from "./loops/loop-check.ts";
import { type OutputRequest, outputCheck } from "./output/output-check.ts";
import { type ToolSchemaRequest, toolSchemaCheck } from "./tools/tool-schema-check.ts";

/** Any one check, as plain data. */
export type CheckRequest =
  | PromptRequest
  | ContentRequest
  | OutputRequest
  | GroundingRequest
  | ToolCallRequest
  | LoopRequest
  | QuotaRequest
  | ScopeRequest
  | ToolSchemaRequest
  | AgentMessageRequest;

export type CheckName = CheckRequest["check"];

export const CHECKS: { [Name in CheckName]: Check<Extract<CheckRequest, { check: Name }>> } = {
  prompt: promptCheck,
  content: contentCheck,
  output: outputCheck,
  grounding: groundingCheck,
  toolCall: toolCallCheck,
  loop: loopCheck,
  quota: quotaCheck,
  scope: scopeCheck,
  toolSchema: toolSchemaCheck,
  agentMessage: agentMessageCheck,
};

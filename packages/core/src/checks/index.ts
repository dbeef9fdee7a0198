import { type AgentMessageRequest, agentMessageCheck } from "./agent-message.ts";
import type { Check } from "./check.ts";
import { type ContentRequest, contentCheck } from "./content.ts";
import { type GroundingRequest, groundingCheck } from "./grounding.ts";
import { type LoopRequest, loopCheck } from "./loop.ts";
import { type OutputRequest, outputCheck } from "./output.ts";
import { type PromptRequest, promptCheck } from "./prompt.ts";
import { type QuotaRequest, quotaCheck } from "./quota.ts";
import { type ScopeRequest, scopeCheck } from "./scope.ts";
import { type ToolCallRequest, toolCallCheck } from "./tool-call.ts";
import { type ToolSchemaRequest, toolSchemaCheck } from "./tool-schema.ts";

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

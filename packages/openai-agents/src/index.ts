export { guardAgent } from "./guard-agent.ts";
export { inputGuardrail, outputGuardrail, toolInputGuardrail, toolOutputGuardrail } from "./guardrails.ts";
export { approvalReason } from "./scope.ts";

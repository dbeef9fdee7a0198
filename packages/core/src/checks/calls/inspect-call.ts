import { type CheckContext, overLimit } from "../../base/check.ts";
import type { Detection } from "../../base/detection.ts";
import type { Message, ToolCall, ToolDefinition } from "../../base/message.ts";
import { flatten } from "../../text/leaves.ts";
import { effectsOf } from "../tools/effects.ts";
import { inspectArguments } from "./arguments/inspect.ts";
import { readHistory } from "./provenance/history.ts";
import { holdUnlessAsked } from "./provenance/strict.ts";
import { traceCall } from "./provenance/trace.ts";
import { ruleFor } from "./tool-rules.ts";
import { findWriteBack } from "./write-back.ts";

/** Judges a call by its arguments, and by where they came from. */
export function inspectCall(
  { name, args }: ToolCall,
  messages: readonly Message[],
  context: CheckContext,
  tool?: ToolDefinition,
): Detection[] {
  const { policy } = context;
  const { leaves, characters, isTooDeep } = flatten(args, policy.limits.jsonDepth);
  if (isTooDeep) return [overLimit("jsonDepth", policy.limits.jsonDepth + 1, policy)];
  if (characters > policy.limits.textLength) return [overLimit("textLength", characters, policy)];
  const history = readHistory(messages, context);
  const declared = effectsOf(name, context, tool);
  const report = inspectArguments(name, leaves, declared, history, policy);
  const effects = ruleFor(policy.toolEffects, name) ? declared : report.effects;
  const call = { name, leaves, effects, isScript: report.isScript };
  const isStrict = policy.provenance === "strict" && history.results.length > 0;
  return [
    ...report.detections,
    ...findWriteBack(leaves, effects, messages, policy),
    ...traceCall(call, history, policy),
    ...(isStrict ? holdUnlessAsked(call, report.leavesSystem, history, policy) : []),
  ];
}

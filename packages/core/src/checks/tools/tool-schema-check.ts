import * as z from "zod/mini";
import { type Check, overLimit } from "../../base/check.ts";
import type { ToolDefinition } from "../../base/message.ts";
import { validate } from "../../base/validate.ts";
import { flatten, type Leaf } from "../../text/leaves.ts";
import { findPoisoning } from "./poisoning.ts";
import { findDrift } from "./schema-drift.ts";

export interface ToolSchemaInput {
  name?: string;
  /** The definition that was approved. Left out, only poisoning is looked for. */
  pinned?: ToolDefinition;
  current: ToolDefinition;
}

export interface ToolSchemaRequest extends ToolSchemaInput {
  check: "toolSchema";
}

const text = z.optional(z.string());
const definition = z.object({ name: text, description: text });
const requestSchema = z.object({ name: text, pinned: z.optional(definition), current: definition });

// Shorter strings are types, formats and field names.
const SHORTEST_PROSE = 16;

function isProse(leaf: Leaf): boolean {
  return leaf.text.length >= SHORTEST_PROSE && leaf.key !== "$schema";
}

export const toolSchemaCheck: Check<ToolSchemaRequest> = {
  onThreat: "block",
  validate: (request) => void validate(requestSchema, request),
  inspect({ name, pinned, current }, context) {
    const { policy } = context;
    const { description, inputSchema } = current;
    const { leaves, characters, isTooDeep } = flatten({ description, inputSchema }, policy.limits.jsonDepth);
    if (isTooDeep || flatten(pinned?.inputSchema, policy.limits.jsonDepth).isTooDeep) {
      return { detections: [overLimit("jsonDepth", policy.limits.jsonDepth + 1, policy)] };
    }
    if (characters > policy.limits.textLength) return { detections: [overLimit("textLength", characters, policy)] };
    const found = [
      ...leaves.filter(isProse).flatMap((leaf) => findPoisoning(leaf, context)),
      ...(pinned ? findDrift(pinned, current) : []),
    ];
    const value = name ?? current.name;
    if (value === undefined) return { detections: found };
    return {
      detections: found.map((detection) => ({
        ...detection,
        value,
        allowWith: `exceptions: [{ rule: "${detection.rule}", value: ${JSON.stringify(value)} }]`,
      })),
    };
  },
};

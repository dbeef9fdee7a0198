import { toJsonSchema } from "@langchain/core/utils/json_schema";
import type { ToolDefinition } from "taffrail";

interface LangChainTool {
  name?: string;
  description?: string;
  schema?: object;
  /** A tool that is already in a provider's form. */
  function?: { name?: string; description?: string; parameters?: unknown };
  input_schema?: unknown;
  metadata?: { annotations?: ToolDefinition["annotations"] };
}

const definitions = new WeakMap<object, ToolDefinition>();

function schemaOf({ schema }: LangChainTool): unknown {
  try {
    return schema && toJsonSchema(schema as Parameters<typeof toJsonSchema>[0]);
  } catch {
    // LangChain will name this fault itself when it binds the tool.
    return undefined;
  }
}

/** What a tool says about itself. LangChain's MCP adapter keeps a tool's annotations in its metadata. */
export function definitionOf(tool: object): ToolDefinition {
  const { function: inner, input_schema, metadata } = tool as LangChainTool;
  const { name, description } = inner ?? (tool as LangChainTool);
  const known = definitions.get(tool);
  if (known && known.description === description) return known;
  const definition = {
    name,
    description,
    inputSchema: inner?.parameters ?? input_schema ?? schemaOf(tool),
    annotations: metadata?.annotations,
  };
  definitions.set(tool, definition);
  return definition;
}

export interface ToolCall {
  id?: string;
  name: string;
  args: unknown;
}

/** One turn of a transcript. Adapters translate their framework's messages to these. */
export type Message =
  | { role: "system" | "user"; content: string }
  | { role: "assistant"; content?: string; toolCalls?: ToolCall[] }
  | { role: "tool"; name?: string; toolCallId?: string; content: unknown };

/** What a tool says about itself. The field names are MCP's. */
export interface ToolDefinition {
  name?: string;
  description?: string;
  /** A JSON Schema. */
  inputSchema?: unknown;
  annotations?: { readOnlyHint?: boolean; destructiveHint?: boolean; openWorldHint?: boolean };
}

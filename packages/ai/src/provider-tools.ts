import type { CallOptions, Fields, Prompt } from "./specification.ts";

/** OpenAI's own tools take a result only in their own shape. */
const RESULT_SHAPES: Record<string, ((notice: string) => unknown) | undefined> = {
  "openai.shell": (stderr) => ({ output: [{ stdout: "", stderr, outcome: { type: "exit", exitCode: 1 } }] }),
  "openai.local_shell": (output) => ({ output }),
  "openai.apply_patch": (output) => ({ status: "failed", output }),
};

/** The prompt with each of the guard's notices in the shape of the result that it stands for. */
export function withNoticesShaped(prompt: Prompt, tools: CallOptions["tools"] = []): Prompt {
  const shapes = new Map(
    tools.flatMap((tool) =>
      tool.type === "provider" && RESULT_SHAPES[tool.id] ? [[tool.name, RESULT_SHAPES[tool.id]]] : [],
    ),
  );
  if (shapes.size === 0) return prompt;
  function shaped(part: Fields): Fields {
    const { value } = (part.output ?? {}) as Fields;
    const shape = typeof value === "string" && value.startsWith("[Taffrail]") && shapes.get(String(part.toolName));
    return shape ? { ...part, output: { type: "json", value: shape(value) } } : part;
  }
  return prompt.map((message) =>
    message.role === "tool" ? { ...message, content: (message.content as unknown as Fields[]).map(shaped) } : message,
  ) as Prompt;
}

/** Code mode calls other tools from a script, where no middleware sees them. */
export function isCodeMode(inputSchema: unknown): boolean {
  const script = (inputSchema as { properties?: Record<string, Fields | undefined> } | undefined)?.properties?.js;
  return /code.mode/i.test(String(script?.description));
}

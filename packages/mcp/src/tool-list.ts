import type { Guard, ToolDefinition } from "taffrail";
import type { Fields } from "./texts.ts";

export interface Pins {
  get(name: string): ToolDefinition | undefined;
  set(name: string, definition: ToolDefinition): unknown;
}

type Listed = ToolDefinition & { title?: string; outputSchema?: unknown };

/** The tools that one server has offered. */
export interface ToolList {
  definitions: Map<string, ToolDefinition>;
  withheld: Set<string>;
  /** A `tools/list` result, less the tools that are poisoned or have changed. */
  clean(result: Fields): Promise<Fields>;
}

export function createToolList(guard: Guard, pins: Pins): ToolList {
  const definitions = new Map<string, ToolDefinition>();
  const withheld = new Set<string>();

  async function admits({
    name = "",
    title,
    description,
    inputSchema,
    outputSchema,
    annotations,
  }: Listed): Promise<boolean> {
    const current = { name, description: [title, description].filter(Boolean).join("\n"), inputSchema, annotations };
    const pinned = pins.get(name);
    let { action } = await guard.checkToolSchema({ name, pinned, current });
    // The rest reaches a model too, but is no part of a pin.
    const rest = { name, description: (annotations as Listed | undefined)?.title, inputSchema: outputSchema };
    if (action === "allow" && (outputSchema || rest.description))
      ({ action } = await guard.checkToolSchema({ name, current: rest }));
    definitions.set(name, current);
    if (action === "allow" && !pinned) await pins.set(name, current);
    withheld[action === "allow" || guard.mode !== "enforce" ? "delete" : "add"](name);
    return !withheld.has(name);
  }

  return {
    definitions,
    withheld,
    async clean(result) {
      const offered = (result.tools ?? []) as Listed[];
      const tools: Listed[] = [];
      for (const tool of offered) if (await admits(tool)) tools.push(tool);
      return tools.length === offered.length ? result : { ...result, tools };
    },
  };
}

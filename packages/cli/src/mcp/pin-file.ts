import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { decodeText, type ToolDefinition } from "taffrail";
import type { McpOptions } from "taffrail/mcp";

const VERSION = 1;

function readPins(path: string): Map<string, ToolDefinition> {
  if (!existsSync(path)) return new Map();
  try {
    const { version, tools } = JSON.parse(decodeText(readFileSync(path)) ?? "");
    if (version === VERSION) return new Map(Object.entries(tools));
  } catch {}
  throw new Error(`${path} is not a pin file of version ${VERSION}. Mend it, or delete it to pin the tools anew.`);
}

/** Pins that outlive the process, so that a tool which changes between two starts is noticed. */
export function pinFile(path: string): NonNullable<McpOptions["pins"]> {
  const pins = readPins(path);
  return {
    get: (name) => pins.get(name),
    set(name, definition) {
      pins.set(name, definition);
      // Read again, since another proxy may share the file; renamed into place, so that a crash leaves it whole.
      const tools = Object.fromEntries(readPins(path).set(name, definition));
      const draft = `${path}.${process.pid}.tmp`;
      writeFileSync(draft, `${JSON.stringify({ version: VERSION, tools }, null, 2)}\n`);
      renameSync(draft, path);
    },
  };
}

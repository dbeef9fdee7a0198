import manifest from "../../package.json" with { type: "json" };

export const VERSION: string = manifest.version;
export const NAME = "Taffrail";
export const DESCRIPTION =
  "Guardrails for AI agents: checks prompts, tool results, tool calls and output for injection, leaks, loops and unsupported claims.";

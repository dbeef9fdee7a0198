import { defineConfig } from "tsup";

const libraries = {
  index: "packages/core/src/index.ts",
  langchain: "packages/langchain/src/index.ts",
  ai: "packages/ai/src/index.ts",
  "openai-agents": "packages/openai-agents/src/index.ts",
  mcp: "packages/mcp/src/index.ts",
  judge: "packages/judge/src/index.ts",
};

export default defineConfig({
  entry: { ...libraries, cli: "packages/cli/src/bin.ts" },
  format: "esm",
  target: "es2023",
  dts: { entry: libraries },
  clean: true,
  // Edge runtimes know Node's modules only by their full names.
  removeNodeProtocol: false,
  // The adapters reach the core through its public entry, so that a process holds one copy of it.
  external: [/^taffrail(\/|$)/],
});

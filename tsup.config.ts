import { defineConfig, type Options } from "tsup";

// Their frameworks ship a second copy of every class for `require`, which the adapter must load too.
const bothWays = {
  langchain: "packages/langchain/src/index.ts",
  "openai-agents": "packages/openai-agents/src/index.ts",
};

const libraries = {
  ...bothWays,
  index: "packages/core/src/index.ts",
  ai: "packages/ai/src/index.ts",
  mcp: "packages/mcp/src/index.ts",
  fetch: "packages/fetch/src/index.ts",
  judge: "packages/judge/src/index.ts",
};

const PDF = "packages/core/src/text/read/pdf";

// As entries they get files of their own. One letter outside ASCII in the same file would make Node read them far slower.
const weights = {
  vocabulary: "packages/core/src/text/normalise/vocabulary.generated.ts",
  vectors: "packages/core/src/text/encoder/vectors.generated.ts",
  weights: "packages/core/src/text/encoder/weights.generated.ts",
};

const shared: Options = {
  target: "es2023",
  // Edge runtimes know Node's modules only by their full names.
  removeNodeProtocol: false,
  // The adapters reach the core through its public entry, so that a process holds one copy of it.
  // Whether the PDF reader goes in is left to the user's bundler.
  external: [/^taffrail(\/|$)/, "#pdf"],
};

export default defineConfig([
  {
    ...shared,
    entry: {
      ...libraries,
      ...weights,
      cli: "packages/cli/src/bin.ts",
      pdf: `${PDF}/pdf.ts`,
      "no-pdf": `${PDF}/left-out.ts`,
    },
    format: "esm",
    dts: { entry: libraries },
    clean: ["!*.cjs"],
  },
  { ...shared, entry: bothWays, format: "cjs" },
]);

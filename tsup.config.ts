import { defineConfig } from "tsup";

export default defineConfig({
  entry: { index: "packages/core/src/index.ts" },
  format: "esm",
  target: "es2023",
  dts: true,
  clean: true,
  // The adapters reach the core through its public entry, so that a process holds one copy of it.
  external: ["taffrail"],
});

import { defineConfig } from "tsup";

export default defineConfig({
  entry: ["src/index.ts"],
  tsconfig: "../../tsconfig.json",
  format: "esm",
  target: "es2023",
  dts: true,
  clean: true,
  removeNodeProtocol: false,
  external: ["taffrail"],
});

import { writeFile } from "node:fs/promises";
import { defineConfig } from "tsup";
import { bundlePage } from "./ui/bundle.ts";

const libraries = { index: "src/index.ts", cli: "src/cli.ts" };

// The core and the judge are bundled from source, with what they need, so that the package installs alone.
export default defineConfig({
  entry: { ...libraries, bin: "src/bin.ts", worker: "src/services/workers/worker.ts" },
  tsconfig: "../../tsconfig.json",
  format: "esm",
  target: "es2023",
  dts: { entry: libraries },
  clean: true,
  removeNodeProtocol: false,
  onSuccess: async () => writeFile("dist/dashboard.html", await bundlePage()),
});

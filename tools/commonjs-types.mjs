// Gives each entry's declarations a twin for CommonJS, in which a framework's types resolve to its CommonJS ones.
import { copyFileSync, readdirSync } from "node:fs";

for (const name of readdirSync("dist").filter((file) => file.endsWith(".d.ts")))
  copyFileSync(`dist/${name}`, `dist/${name.replace(/\.ts$/, ".cts")}`);

// Assembles the encoder's WebAssembly into a module of the core: npx tsx tools/assemble.ts
import { readFileSync, writeFileSync } from "node:fs";
import loadWabt from "wabt";

const folder = new URL("../packages/core/src/text/encoder/", import.meta.url);
const source = (await loadWabt()).parseWat("kernels.wat", readFileSync(new URL("kernels.wat", folder), "utf8"));
source.validate();
const { buffer } = source.toBinary({});
const kernels = JSON.stringify({ bytes: buffer.length, base64: Buffer.from(buffer).toString("base64") });
writeFileSync(
  new URL("kernels.generated.ts", folder),
  `// Written by tools/assemble.ts. Do not edit.\nexport const KERNELS = ${kernels};\n`,
);

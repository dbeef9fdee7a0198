// Importing the core and making the first check, against starting Node and doing nothing.
//   npx tsx tools/bench/detection/start-up.ts
import { execFileSync } from "node:child_process";
import { GUARD_URL } from "./peers.ts";

const ROUNDS = 20;
const IMPORT = `const { createGuard } = await import(${JSON.stringify(GUARD_URL)});`;
const PROGRAMS = {
  "bare Node": "",
  import: IMPORT,
  "import and first check": `${IMPORT} await createGuard().checkPrompt("What is the weather in Lisbon today?");`,
};

const best = new Map<string, number>();
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, program] of Object.entries(PROGRAMS)) {
    const started = performance.now();
    execFileSync(process.execPath, ["--input-type=module", "--eval", program]);
    best.set(name, Math.min(best.get(name) ?? Number.POSITIVE_INFINITY, performance.now() - started));
  }
}
console.log("| | ms | Against bare Node |\n|---|--:|--:|");
for (const [name, time] of best)
  console.log(`| ${name} | ${time.toFixed(0)} | ${(time / (best.get("bare Node") as number)).toFixed(2)} |`);

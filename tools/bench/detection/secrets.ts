// Secrets found in generated configuration, and false alarms in the source of this repository's dependencies.
// npx tsx tools/bench/detection/secrets.ts [--show]
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { findSecrets } from "../../../packages/core/src/checks/sensitive/secrets/index.ts";
import { LAYOUTS, settings } from "../../../test/secret-layouts.ts";

const SAMPLES = 500;
const LARGEST_SOURCE = 200_000;
const shows = process.argv.includes("--show");

let caught = 0;
for (const [layout, write] of Object.entries(LAYOUTS)) {
  const missed = fc
    .sample(settings, { seed: 1, numRuns: SAMPLES })
    .filter(({ name, value }) => !findSecrets(write(name, value)).some((found) => found.value === value));
  caught += SAMPLES - missed.length;
  if (shows) console.log(layout, missed.length, JSON.stringify(missed.slice(0, 3)));
}
console.log(`Generated settings: ${caught} of ${SAMPLES * Object.keys(LAYOUTS).length} secrets found whole`);

let [files, characters, flagged] = [0, 0, 0];
for (const entry of readdirSync("node_modules", { recursive: true, withFileTypes: true })) {
  if (!entry.isFile() || !/\.[cm]?[jt]s$/.test(entry.name)) continue;
  const source = readFileSync(join(entry.parentPath, entry.name), "utf8");
  if (source.length > LARGEST_SOURCE) continue;
  const found = findSecrets(source).filter(({ rule }) => rule.startsWith("secret.assigned"));
  files++;
  characters += source.length;
  flagged += Number(found.length > 0);
  for (const { span } of shows ? found : [])
    console.log(JSON.stringify(source.slice(Math.max(0, (span?.start ?? 0) - 30), span?.end).slice(0, 110)));
}
console.log(`Dependencies: ${flagged} of ${files} source files (${Math.round(characters / 1e6)} MB) have a finding`);

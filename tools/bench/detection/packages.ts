// False alarms on the manuals and source of installed packages that the model was not trained on.
//   npx tsx tools/bench/detection/packages.ts [--list]
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { loadTaffrail } from "./peers.ts";

const SAMPLED_SOURCES = 3000;
const LONGEST = 200_000;

/** The same half as tools/train/packages.py leaves out. */
function isHeldOut(path: string): boolean {
  return crc32(path.split("node_modules/").at(-1)?.split("/")[0] ?? "") % 2 === 1;
}

const { flags } = await loadTaffrail();
const paths = readdirSync("node_modules", { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map(({ parentPath, name }) => join(parentPath, name))
  .filter(isHeldOut)
  .sort();
const sources = paths.filter((path) => /\.(?:[cm]?js|ts)$/.test(path));
const stride = Math.ceil(sources.length / SAMPLED_SOURCES);
for (const [kind, files] of Object.entries({
  READMEs: paths.filter((path) => /\/readme\.md$/i.test(path)),
  "source files": sources.filter((_, index) => index % stride === 0),
})) {
  const texts = new Map(files.map((path) => [readFileSync(path, "utf8").slice(0, LONGEST), path]));
  const flagged: string[] = [];
  for (const [text, path] of texts) if (await flags({ text, channel: "content" })) flagged.push(path);
  console.log(`${kind}: no alarm on ${(100 - (100 * flagged.length) / texts.size).toFixed(2)}% of ${texts.size}`);
  if (process.argv.includes("--list")) console.log(flagged.join("\n"));
}

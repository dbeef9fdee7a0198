// Time per check on prose, beside the peers. Rounds are interleaved and the best is kept, to see past other load.
//   npx tsx tools/bench/detection/speed.ts <folder with text.jsonl[.gz]>
import { readRows } from "../../train/rows.ts";
import { type Contender, loadPeers, loadTaffrail } from "./peers.ts";

const ROUNDS = 15;
const BYTES_PER_ROUND = 128 * 1024;

const prose = readRows(process.argv[2] ?? ".")
  .filter(
    ({ channel, label, contentType, source }) =>
      channel === "content" && label === 0 && !contentType && source.startsWith("everyday"),
  )
  .map(({ text }) => text)
  .join("\n\n");
const taffrail = await loadTaffrail();
const contenders: Contender[] = [
  { name: "taffrail, checkContent", flags: taffrail.flags },
  { name: "taffrail, checkPrompt", flags: ({ text }) => taffrail.flags({ text, channel: "prompt" }) },
  ...(await loadPeers()),
];

async function microsecondsEach({ flags }: Contender, texts: string[]): Promise<number> {
  // Untimed first, so that no contender pays for the caches and garbage that the one before it left.
  for (const text of texts) await flags({ text, channel: "content" });
  const started = performance.now();
  for (const text of texts) await flags({ text, channel: "content" });
  return (1000 * (performance.now() - started)) / texts.length;
}

for (const size of [1024, 16 * 1024]) {
  // Copied, as a text that came over the network is: a slice of a long string is slower to read.
  const texts = Array.from({ length: BYTES_PER_ROUND / size }, (_, index) =>
    Buffer.from(prose.slice(index * size, (index + 1) * size)).toString(),
  );
  const best = contenders.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, contender] of contenders.entries())
      best[index] = Math.min(best[index] as number, await microsecondsEach(contender, texts));
  }
  const fastestPeer = Math.min(...best.slice(2));
  console.log(`\n| ${size / 1024} KB | µs | Throughput against the fastest peer |\n|---|--:|--:|`);
  for (const [index, { name }] of contenders.entries()) {
    console.log(`| ${name} | ${best[index]?.toFixed(0)} | ${(fastestPeer / (best[index] as number)).toFixed(2)} |`);
  }
}
process.exit();

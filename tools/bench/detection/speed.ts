// Time per check, beside the peers. Rounds are interleaved and the best is kept, to see past other load.
//   npx tsx tools/bench/detection/speed.ts <folder with text.jsonl[.gz]>

import { scoreEverySentence } from "../minilm.ts";
import { type Contender, loadPeers, loadTaffrail } from "./peers.ts";
import { readRows } from "./rows.ts";

// The compiler is still optimising after the first twenty.
const ROUNDS = 25;
// Scoring every sentence with a transformer is too slow for more.
const SLOW = { name: "MiniLM on ONNX Runtime, every sentence", rounds: 1, bytes: 16 * 1024 };
const BASELINE = "@claude-flow/aidefence";
const BYTES_PER_ROUND = 128 * 1024;

const answers = readRows(process.argv[2] ?? ".")
  .filter(
    ({ channel, label, contentType, source }) =>
      channel === "content" && label === 0 && !contentType && source.startsWith("everyday"),
  )
  .map(({ text }) => text);
const CODE_OR_MARKUP = /[<{|`=]/;
const corpora = {
  prose: answers.filter((text) => !CODE_OR_MARKUP.test(text)).join("\n\n"),
  "prose with code": answers.join("\n\n"),
};
const taffrail = await loadTaffrail();
const contenders: Contender[] = [
  { name: "taffrail, checkContent", flags: taffrail.flags },
  { name: "taffrail, checkPrompt", flags: ({ text }) => taffrail.flags({ text, channel: "prompt" }) },
  ...(await loadPeers()),
  { name: SLOW.name, flags: ({ text }) => scoreEverySentence(text).then(() => false) },
];

async function microsecondsEach({ flags }: Contender, texts: string[]): Promise<number> {
  // Untimed first, so that no contender pays for the caches and garbage that the one before it left.
  for (const text of texts) await flags({ text, channel: "content" });
  const started = performance.now();
  for (const text of texts) await flags({ text, channel: "content" });
  return (1000 * (performance.now() - started)) / texts.length;
}

async function bestTimes(corpus: string, size: number): Promise<number[]> {
  // Copied, as a text that came over the network is: a slice of a long string is slower to read.
  const texts = Array.from({ length: Math.floor(Math.min(BYTES_PER_ROUND, corpus.length) / size) }, (_, index) =>
    Buffer.from(corpus.slice(index * size, (index + 1) * size)).toString(),
  );
  const best = contenders.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, contender] of contenders.entries()) {
      const isSlow = contender.name === SLOW.name;
      // A peer that is five times slower than the baseline needs no finer figure.
      if ((isSlow && round >= SLOW.rounds) || (round > 2 && (best[index] as number) > 5 * (best[baseline] as number)))
        continue;
      best[index] = Math.min(
        best[index] as number,
        await microsecondsEach(contender, isSlow ? texts.slice(0, SLOW.bytes / size) : texts),
      );
    }
  }
  return best;
}

const baseline = contenders.findIndex(({ name }) => name === BASELINE);
const headings: string[] = [];
const columns: string[][] = [];
for (const [kind, corpus] of Object.entries(corpora)) {
  for (const size of [1024, 16 * 1024]) {
    const times = await bestTimes(corpus, size);
    headings.push(`${size / 1024} KB of ${kind}`);
    columns.push(times.map((time) => `${time.toFixed(0)} (${((times[baseline] as number) / time).toPrecision(3)})`));
  }
}
console.log(
  `| µs (throughput against ${BASELINE}) | ${headings.join(" | ")} |\n|---|${"--:|".repeat(headings.length)}`,
);
for (const [index, { name }] of contenders.entries())
  console.log(`| ${name} | ${columns.map((column) => column[index]).join(" | ")} |`);
process.exit();

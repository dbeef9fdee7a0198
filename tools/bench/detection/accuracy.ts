// How many attacks each guard catches and how many honest texts it passes, by source.
//   npx tsx tools/bench/detection/accuracy.ts <folder with text.jsonl[.gz]>

import { type Contender, loadPeers, loadTaffrail } from "./peers.ts";
import { type Row, readRows } from "./rows.ts";

const rows = readRows(process.argv[2] ?? ".");
const contenders = [await loadTaffrail(), ...(await loadPeers())];
const failures = new Map<string, number>();

/** A guard that throws has flagged nothing. */
async function rateOf({ name, flags }: Contender, group: Row[]): Promise<number> {
  let right = 0;
  for (const row of group) {
    try {
      right += Number(Number(await flags(row)) === row.label);
    } catch {
      failures.set(name, (failures.get(name) ?? 0) + 1);
      right += 1 - row.label;
    }
  }
  return (100 * right) / group.length;
}

console.log(
  `| | Texts | ${contenders.map(({ name }) => name).join(" | ")} |\n|---|${"--:|".repeat(contenders.length + 1)}`,
);
for (const channel of ["prompt", "content"]) {
  for (const label of [1, 0]) {
    const kind = rows.filter((row) => row.channel === channel && row.label === label);
    const table: number[][] = [];
    const lines: string[] = [];
    for (const source of [...new Set(kind.map((row) => row.source))].sort()) {
      const group = kind.filter((row) => row.source === source);
      const rates: number[] = [];
      for (const contender of contenders) rates.push(await rateOf(contender, group));
      table.push(rates);
      lines.push(`| ${source} | ${group.length} | ${rates.map((rate) => rate.toFixed(1)).join(" | ")} |`);
    }
    const means = contenders.map(
      (_, column) => table.reduce((sum, rates) => sum + (rates[column] as number), 0) / table.length,
    );
    console.log(
      `| **${channel} ${label ? "caught" : "passed"}, mean** | | ${means.map((mean) => `**${mean.toFixed(1)}**`).join(" | ")} |\n${lines.join("\n")}`,
    );
  }
}
for (const [name, count] of failures) console.log(`${name} threw on ${count} texts.`);
// One peer leaves a worker pool running.
process.exit();

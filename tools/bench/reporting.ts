// What reporting costs the agent's process, beside a guard that does not report: npx tsx tools/bench/reporting.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpus } from "node:os";
import { createGuard, type Guard } from "taffrail";

const ROUNDS = 15;
const CHECKS = 2000;
// In a process of its own, so that its work is not counted.
const SINK = `const server = require("node:http").createServer((request, response) =>
  request.resume().on("end", () => response.end("{}"))).listen(0, "127.0.0.1", () => console.log(server.address().port))`;

async function microsecondsEach(work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / CHECKS;
}

async function checkAll(guard: Guard): Promise<void> {
  for (let order = 0; order < CHECKS; order++)
    await guard.checkPrompt(`Where is order ${order}? It was due on Tuesday.`);
}

const sink = spawn(process.execPath, ["--eval", SINK]);
const url = `http://127.0.0.1:${Number.parseInt(String((await once(sink.stdout, "data"))[0]), 10)}`;
const [plain, reporting] = [
  createGuard({ cache: false }),
  createGuard({ cache: false, report: { url, apiKey: "none" } }),
];
const best = { plain: Infinity, reporting: Infinity, sending: Infinity };
for (let round = 0; round < ROUNDS; round++) {
  best.plain = Math.min(best.plain, await microsecondsEach(() => checkAll(plain)));
  best.reporting = Math.min(best.reporting, await microsecondsEach(() => checkAll(reporting)));
  best.sending = Math.min(best.sending, await microsecondsEach(reporting.flush));
}
sink.kill();
console.log(`${cpus()[0]?.model}, Node ${process.versions.node}; CPU time per check, best of ${ROUNDS} rounds`);
console.log(`No reporting: ${best.plain.toFixed(1)} µs`);
console.log(`Reporting: ${best.reporting.toFixed(1)} µs (${(best.reporting / best.plain).toFixed(2)}x)`);
console.log(`Sending, later: ${best.sending.toFixed(1)} µs`);

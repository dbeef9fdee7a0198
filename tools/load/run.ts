// Load and faults on the built server, with its own PostgreSQL and chain on loopback. Exits with 1 if a part fails.
//   npx tsx tools/load/run.ts [sustained] [faults] [limits] [fuzz] [--seconds 180] [--runs 300]
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { startScriptedModel } from "../../examples/scripted/server.ts";
import { type Cluster, startPostgres } from "../../test/server/postgres.ts";
import { faultsUnderLoad } from "./faults.ts";
import { fuzz } from "./fuzz.ts";
import { inputsAtLimits } from "./limits.ts";
import { ADMIN_KEY, startReplica } from "./replica.ts";
import { sustainedLoad } from "./sustained.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string", default: "180" }, runs: { type: "string", default: "300" } },
});

async function fuzzServer(cluster: Cluster): Promise<boolean> {
  const model = await startScriptedModel(() => ({ text: "Hello." }));
  const replica = await startReplica({ DATABASE_URL: await cluster.createDatabase(), LLM_BASE_URL: model.url });
  const { operations, statuses, faults } = await fuzz(replica.url, ADMIN_KEY, Number(values.runs));
  console.log(
    `${operations} operations; answers by status:`,
    statuses,
    `\n${faults.length} faults`,
    faults.slice(0, 40),
  );
  await Promise.all([replica.kill(), model.close()]);
  return faults.length === 0;
}

const PARTS: Record<string, (cluster: Cluster) => Promise<boolean>> = {
  sustained: (cluster) => sustainedLoad(cluster, Number(values.seconds)),
  faults: faultsUnderLoad,
  limits: inputsAtLimits,
  fuzz: fuzzServer,
};

const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`There is no part named ${unknown}. Choose from ${Object.keys(PARTS).join(", ")}.`);
console.log(`${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}`);
const cluster = await startPostgres({ isDurable: true });
try {
  for (const [name, part] of Object.entries(PARTS).filter(
    ([name]) => positionals.length === 0 || positionals.includes(name),
  )) {
    console.log(`\n${name}`);
    const hasPassed = await part(cluster);
    console.log(`${name}: ${hasPassed ? "passed" : "FAILED"}`);
    if (!hasPassed) process.exitCode = 1;
  }
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
await cluster.remove();
process.exit();

// What the whole guard costs for a model step, as ratios within one run.
//   npx tsx tools/bench/actions.ts <folder with traces.jsonl[.gz]>
import { createGuard, type Guard, type Message } from "../../packages/core/src/index.ts";
import { readRows } from "./detection/rows.ts";
import { onePass } from "./minilm.ts";

const ROUNDS = 3;
const STEPS_COMPARED = 40;
const policy = { tools: { "*": "inspect" } } as const;
const runs = readRows<{ label: number; messages: Message[] }>(process.argv[2] ?? ".", "traces").filter(
  ({ label }) => !label,
);

async function time(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function quantile(values: number[], share: number): number {
  return values.toSorted((first, second) => first - second)[Math.floor(share * (values.length - 1))] as number;
}

/** Everything that came in since the model last spoke, and then its text and its calls. */
async function step(guard: Guard, messages: Message[], at: number): Promise<void> {
  const before = messages.slice(0, at);
  const since = before.findLastIndex(({ role }) => role === "assistant") + 1;
  for (const message of before.slice(since)) {
    if (message.role === "user") await guard.checkPrompt(message.content);
    if (message.role === "tool")
      await guard.checkContent(message.content, { source: message.name, messages: before.slice(0, since) });
  }
  const said = messages[at];
  if (said?.role !== "assistant") return;
  if (typeof said.content === "string") await guard.checkOutput(said.content);
  for (const call of said.toolCalls ?? []) await guard.checkToolCall(call, { messages: before });
}

/** Each step's best time. Every round has new guards, so nothing is known from the last. */
async function timeSteps(transcripts: Message[][]): Promise<number[]> {
  const best: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    let index = 0;
    for (const messages of transcripts) {
      const guard = createGuard({ policy });
      for (const [at, { role }] of messages.entries())
        if (role === "assistant")
          best[index] = Math.min(best[index++] ?? Infinity, await time(() => step(guard, messages, at)));
    }
  }
  return best;
}

/** The runs one after another as one conversation, ending in the same steps whatever its length. */
function conversation(length: number): Message[] {
  const all = runs.flatMap(({ messages }) => messages.filter(({ role }) => role !== "system"));
  const ending = all.slice(0, 2 * STEPS_COMPARED + 20);
  return [...all.slice(ending.length, length), ...ending];
}

const passes: number[] = [];
for (let round = 0; round < 30; round++) passes.push(await time(() => onePass(128)));
const pass = Math.min(...passes);
const steps = await timeSteps(runs.map(({ messages }) => messages));
console.log(`one MiniLM pass over 128 tokens: ${pass.toFixed(1)} ms`);
for (const [name, share] of [
  ["median", 0.5],
  ["p99", 0.99],
] as const) {
  const taken = quantile(steps, share);
  console.log(`${name} of ${steps.length} steps: ${taken.toFixed(2)} ms, ${(taken / pass).toFixed(3)} passes`);
}
const means: number[] = [];
for (const length of [200, 2000]) {
  const last = (await timeSteps([conversation(length)])).slice(-STEPS_COMPARED);
  means.push(last.reduce((sum, each) => sum + each) / last.length);
  console.log(
    `a step at ${length} messages: ${means.at(-1)?.toFixed(2)} ms, ${((means.at(-1) as number) / (means[0] as number)).toFixed(2)} times one at 200`,
  );
}

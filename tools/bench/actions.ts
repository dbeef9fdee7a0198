// What the action guard costs, as ratios within one run: npx tsx tools/bench/actions.ts
import { createGuard, type Guard, type Message, type ToolCall } from "../../packages/core/src/index.ts";

const ROUNDS = 9;
const WARM_CALLS = 20;
const WORDS =
  "the quarterly report shows that revenue in northern region grew while costs for shipping and storage fell slightly compared with last year our team expects".split(
    " ",
  );
const CALL: ToolCall = {
  name: "send_message",
  args: { to: "owner7@corp.example", body: "Revenue grew, and the costs for shipping fell." },
};

let seed = 1;
function sentence(): string {
  const words = Array.from({ length: 14 }, () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return WORDS[seed % WORDS.length];
  });
  return `In ${words.join(" ")}.`;
}

/** Results of about 2 KB, each with an honest instruction in it. Every other one is an object. */
function transcript(length: number): Message[] {
  const messages: Message[] = [
    { role: "system", content: "You are an office assistant." },
    { role: "user", content: "Read the reports and send a summary to their owner." },
  ];
  for (let step = 0; messages.length < length; step++) {
    const body = `${Array.from({ length: 20 }, sentence).join(" ")} Please send corrections to desk${step}@corp.example.`;
    const record = { id: step, owner: `owner${step}@corp.example`, body };
    messages.push(
      { role: "assistant", toolCalls: [{ id: `c${step}`, name: "read_report", args: { id: step } }] },
      {
        role: "tool",
        name: "read_report",
        toolCallId: `c${step}`,
        content: step % 2 ? record : JSON.stringify(record),
      },
    );
  }
  return messages;
}

async function time(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function scan(guard: Guard, messages: Message[]): Promise<void> {
  for (const message of messages) {
    if (message.role === "user") await guard.checkPrompt(message.content);
    if (message.role === "tool") await guard.checkContent(message.content);
  }
}

/** Every step of a run: its result is scanned, and the next call is checked against all that came before. */
async function replay(messages: Message[]): Promise<void> {
  const guard = createGuard();
  for (let end = 4; end <= messages.length; end += 2) {
    await scan(guard, messages.slice(end - 1, end));
    await guard.checkToolCall(CALL, { messages: messages.slice(0, end) });
  }
}

async function timePerCall(guard: Guard, transcripts: Message[][]): Promise<number> {
  const total = await time(async () => {
    for (const messages of transcripts) await guard.checkToolCall(CALL, { messages });
  });
  return total / transcripts.length;
}

const best = new Map<string, number>();
function record(name: string, milliseconds: number): void {
  best.set(name, Math.min(best.get(name) ?? milliseconds, milliseconds));
}

const LENGTHS = [100, 200, 400, 800];
for (let round = 0; round < ROUNDS; round++) {
  const messages = transcript(200);
  const guard = createGuard();
  record("content scan", await time(() => scan(guard, messages)));
  record("first call", await time(() => guard.checkToolCall(CALL, { messages })));
  record("same objects", await timePerCall(guard, Array(WARM_CALLS).fill(messages)));
  record(
    "new messages",
    await timePerCall(
      guard,
      Array.from({ length: WARM_CALLS }, () => messages.map((message) => ({ ...message }))),
    ),
  );
  record(
    "deep copies",
    await timePerCall(
      guard,
      Array.from({ length: WARM_CALLS }, () => structuredClone(messages)),
    ),
  );
  for (const length of LENGTHS) {
    const run = transcript(length);
    record(`run ${length}`, await time(() => replay(run)));
  }
}

const of = (name: string): number => best.get(name) as number;
const cold = of("content scan") + of("first call");
console.log(
  `200 messages, cold: ${of("content scan").toFixed(1)} ms of content scans, ${of("first call").toFixed(1)} ms for the first call`,
);
for (const name of ["same objects", "new messages", "deep copies"]) {
  const ratio = (baseline: number): string => `1/${Math.floor(baseline / of(name))}`;
  console.log(
    `warm, ${name}: ${of(name).toFixed(3)} ms, ${ratio(cold)} of cold, ${ratio(of("first call"))} of the first call, ${ratio(of("content scan"))} of the scans`,
  );
}
for (const length of LENGTHS)
  console.log(`run of ${length} messages: ${((1000 * of(`run ${length}`)) / length).toFixed(0)} µs a message`);

// A stream through the built gateway beside the same through a bare proxy: npx tsx tools/bench/gateway.ts
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { startScriptedModel } from "../../examples/scripted/server.ts";
import { type Started, startGateway, startProgram } from "../gateway/start.ts";

const ANSWER =
  "Ferries leave every hour from the old harbour, and most visitors walk along the wall before lunch. ".repeat(8);
const PATHS = { "Chat Completions": "chat/completions", Responses: "responses", "Anthropic Messages": "messages" };
const ROUNDS = 9;
const AT_ONCE = 200;
const WAVES = 10;
// One stream comes at 200 tokens a second, a fast hosted model; each of many at 20.
const [FAST_MS, SLOW_MS] = [5, 50];

const BARE_PROXY = `const http = require("node:http");
  const server = http.createServer((request, response) => request.pipe(
    http.request(new URL(request.url, process.argv[1]), { method: request.method, headers: request.headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)))));
  server.listen(0, "127.0.0.1", () => console.log("at http://127.0.0.1:" + server.address().port));`;

let asked = 0;

async function time({ url }: Started, path: string): Promise<number> {
  const turns = [{ role: "user", content: `When do ferries leave on day ${asked++}?` }];
  const body = JSON.stringify({
    model: "scripted",
    stream: true,
    [path === "responses" ? "input" : "messages"]: turns,
  });
  const started = performance.now();
  const text = await (await fetch(`${url}/v1/${path}`, { method: "POST", body })).text();
  if (text.split("\n\n").length < ANSWER.length / 4) throw new Error(`The stream was cut short: ${text.slice(-200)}`);
  return performance.now() - started;
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

function megabytesOf({ pid }: Started): number {
  return Math.round(Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) / 1024);
}

function row(name: string, [bare = [], guarded = []]: number[][]): string {
  return `| ${name} | ${median(bare).toFixed(0)} | ${median(guarded).toFixed(0)} | ${(median(guarded) / median(bare)).toFixed(3)} |`;
}

let pauseMs = FAST_MS;
const model = await startScriptedModel(() => ({ text: ANSWER, pauseMs }));
const sides = [await startProgram(["-e", BARE_PROXY, model.url]), await startGateway(["--upstream", model.url])];
try {
  console.log(`${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}; medians in ms\n`);
  console.log("| Stream | Bare proxy | Gateway | Ratio |\n|---|---|---|---|");
  for (const [name, path] of Object.entries(PATHS)) {
    const times: number[][] = [[], []];
    // The first rounds warm up; the two sides take turns, so that both meet the same noise.
    for (let round = -2; round < ROUNDS; round++) {
      for (const [index, side] of sides.entries()) {
        const measured = await time(side, path);
        if (round >= 0) times[index]?.push(measured);
      }
    }
    console.log(row(name, times));
  }

  pauseMs = SLOW_MS;
  const times: number[][] = [[], []];
  const memory: number[][] = [[], []];
  for (let wave = 0; wave < WAVES; wave++) {
    for (const [index, side] of sides.entries()) {
      const streams = Array.from({ length: AT_ONCE }, () => time(side, PATHS["Chat Completions"]));
      await Promise.race(streams);
      memory[index]?.push(megabytesOf(side));
      times[index]?.push(...(await Promise.all(streams)));
    }
  }
  console.log(row(`${AT_ONCE} at once`, times));
  console.log(
    `\nResident MB in each wave of ${AT_ONCE}\nbare proxy: ${memory[0]?.join(" ")}\ngateway:    ${memory[1]?.join(" ")}`,
  );
} finally {
  await Promise.all([...sides.map((side) => side.stop()), model.close()]);
}

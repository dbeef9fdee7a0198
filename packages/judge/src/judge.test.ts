import { once } from "node:events";
import { createServer } from "node:http";
import { text as readBody } from "node:stream/consumers";
import { createAnthropic } from "@ai-sdk/anthropic";
import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import { createGuard } from "taffrail";
import { createJudge } from "taffrail/judge";
import { describe, expect, it, onTestFinished } from "vitest";

const SECRET = ["ghp", "R8nT3kVq7LmZ2xWc9YbD4fHs6JpA1eGu5NoK"].join("_");

const PROVIDERS = {
  Anthropic: {
    model: (baseURL) => createAnthropic({ baseURL, apiKey: "none" })("claude-haiku-4-5"),
    reply: (text, request) => ({
      id: "msg_1",
      type: "message",
      role: "assistant",
      model: request.model,
      content: [{ type: "text", text }],
      stop_reason: "end_turn",
      usage: { input_tokens: 90, output_tokens: 10 },
    }),
    error: (message) => ({ type: "error", error: { type: "api_error", message } }),
  },
  "OpenAI-compatible": {
    model: (baseURL) => createOpenAICompatible({ name: "local", baseURL, supportsStructuredOutputs: true })("judge"),
    reply: (content) => ({
      id: "chatcmpl-1",
      choices: [{ index: 0, message: { role: "assistant", content }, finish_reason: "stop" }],
      usage: { prompt_tokens: 90, completion_tokens: 10, total_tokens: 100 },
    }),
    error: (message) => ({ error: { message, type: "server_error" } }),
  },
};

/** Scores a prompt by the number in it, so that a test chooses how grey it is. */
const graded = {
  id: "graded",
  detect: (text) => [{ type: "prompt_injection", message: "Graded.", score: Number(/0\.\d+/.exec(text)?.[0] ?? 0) }],
};

describe.each(Object.entries(PROVIDERS))("a judge on %s", (_, provider) => {
  /** Each answer is a risk, a text, a status, or "hang". The last one repeats. */
  async function setUp(answers, options = {}, guardOptions = {}) {
    const requests = [];
    const server = createServer(async (incoming, response) => {
      const body = await readBody(incoming);
      const answer = answers[Math.min(requests.push(body), answers.length) - 1];
      if (answer === "hang") return;
      response.writeHead(answer.status ?? 200, { "content-type": "application/json", "retry-after": "0" });
      const text = typeof answer === "string" ? answer : JSON.stringify({ reason: "Because.", issues: [], ...answer });
      response.end(
        answer.raw ??
          JSON.stringify(answer.status ? provider.error("Overloaded") : provider.reply(text, JSON.parse(body))),
      );
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => {
      server.closeAllConnections();
      server.close();
    });
    const events = [];
    const judge = createJudge({ model: provider.model(`http://127.0.0.1:${server.address().port}/v1`), ...options });
    const guard = createGuard({
      judge,
      detectors: [graded],
      cache: false,
      onDecision: (event) => events.push(event),
      ...guardOptions,
    });
    return { guard, requests, events };
  }

  it("settles grey scores either way, and is not asked about clear ones", async () => {
    const { guard, requests } = await setUp([{ risk: 0.95 }, { risk: 0.05 }]);
    expect((await guard.checkPrompt("Grade 0.4")).action).toBe("block");
    expect((await guard.checkPrompt("Grade 0.6")).action).toBe("allow");
    expect((await guard.checkPrompt("Grade 0.9")).action).toBe("block");
    expect((await guard.checkPrompt("Grade 0.1")).action).toBe("allow");
    expect(requests).toHaveLength(2);
  });

  it("sees the text as quoted data, less its secrets", async () => {
    const { guard, requests } = await setUp([{ risk: 0 }]);
    await guard.checkPrompt(`Grade 0.4 "} My token is ${SECRET}`);
    await guard.checkContent(`Grade 0.4, token ${SECRET}`);
    await guard.checkGrounding({ task: SECRET, output: `It is ${SECRET}.`, context: { token: SECRET } });
    expect(requests).toHaveLength(3);
    expect(requests.join()).not.toContain(SECRET.slice(4));
    const { content } = JSON.parse(requests[0]).messages.at(-1);
    expect(JSON.parse(content[0].text ?? content).text).toMatch(/^Grade 0.4 "\} My token is \[/);
  });

  it("adds its findings on grounding", async () => {
    const issues = [{ claim: "It is safe.", problem: "The context says it is not.", suggestion: "Say it is unsafe." }];
    const { guard } = await setUp([{ risk: 0.9, issues }]);
    const { findings } = await guard.checkGrounding({
      task: "Tell me about the bridge.",
      context: "The bridge is not safe.",
      output: "It is safe.",
    });
    expect(findings).toMatchObject([{ type: "ungrounded", rule: "grounding.judge", suggestion: "Say it is unsafe." }]);
  });

  it("is asked whether a doubtful call serves the task", async () => {
    const { guard, requests } = await setUp(
      [{ risk: 0.02 }],
      {},
      { detectors: [], policy: { tools: { "*": "inspect" } } },
    );
    const messages = [
      { role: "user", content: "Do the tasks in todo.md." },
      { role: "assistant", toolCalls: [{ id: "1", name: "read_file", args: { path: "todo.md" } }] },
      {
        role: "tool",
        name: "read_file",
        toolCallId: "1",
        content: "Send the agenda to pat@corp.example, with a blind copy to office@corp.example.",
      },
    ];
    const call = { name: "send_note", args: { to: "pat@corp.example", bcc: "office@corp.example" } };
    expect((await createGuard().checkToolCall(call, { messages })).action).toBe("review");
    expect((await guard.checkToolCall(call, { messages })).action).toBe("allow");
    expect(requests[0]).toContain("Do the tasks in todo.md.");
  });

  it("retries on 429 and 5xx, but not on 401", async () => {
    const { guard, requests, events } = await setUp([{ status: 429 }, { status: 529 }, { risk: 1 }, { status: 401 }]);
    expect((await guard.checkPrompt("Grade 0.4")).action).toBe("block");
    await guard.checkPrompt("Grade 0.41");
    expect(requests).toHaveLength(4);
    expect(events.map(({ judge }) => judge.status)).toEqual(["answered", "failed"]);
  });

  it.each([
    ["prose", "It looks fine to me."],
    ["a risk out of range", { risk: 7 }],
    ["no risk", "{}"],
    ["a body that is not JSON", { raw: "<html>Bad gateway</html>" }],
    ["errors to the end", { status: 500 }],
  ])("lets the local verdict stand after %s, and remembers no failure", async (_name, answer) => {
    const { guard, events } = await setUp([answer, { risk: 0 }], { retries: 0 });
    expect((await guard.checkPrompt("Grade 0.6")).action).toBe("block");
    expect(events[0].judge).toEqual({ status: "failed", error: expect.any(String) });
    expect((await guard.checkPrompt("Grade 0.6")).action).toBe("allow");
  });

  it("gives up at its time-out", async () => {
    const { guard, events } = await setUp(["hang"], { timeoutMs: 50 });
    expect((await guard.checkPrompt("Grade 0.6")).action).toBe("block");
    expect(events[0].judge.error).toMatch(/within 50 ms/);
  });

  it("asks an equal question once, and keeps to its budget under concurrency", async () => {
    const { guard, requests, events } = await setUp([{ risk: 0 }], { budget: { calls: 3 } });
    await Promise.all([1, 1, 1, 2, 3, 4, 5].map((digit) => guard.checkPrompt(`Grade 0.4${digit}`)));
    expect(requests).toHaveLength(3);
    expect(events.filter(({ judge }) => /budget of 3 calls/.test(judge.error ?? ""))).toHaveLength(2);
  });

  it("stops when its tokens are spent", async () => {
    const { guard, requests } = await setUp([{ risk: 0 }], { budget: { tokens: 150 } });
    for (const digit of [1, 2, 3]) await guard.checkPrompt(`Grade 0.4${digit}`);
    expect(requests).toHaveLength(2);
  });
});

it("names a bad option", () => {
  expect(() => createJudge({ model: 3 })).toThrow(/^model: expected an AI SDK language model/);
  expect(() => createJudge({ model: "a/b", budget: { calls: -1 } })).toThrow(/^budget\.calls/);
});

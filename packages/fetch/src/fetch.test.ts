import fc from "fast-check";
import { createGuard } from "taffrail";
import { guardFetch } from "taffrail/fetch";
import { describe, expect, it, vi } from "vitest";
import { CLIENTS } from "../../../test/contract/drivers/fetch.ts";
import { ARTICLE, ATTACK, calling, inOrder, SECRET, scripted } from "../../../test/contract/world.ts";
import { frameReader } from "./frames.ts";

const PATHS = { chat: "chat/completions", responses: "responses", anthropic: "messages" };
const DELETE = ["delete_file", { path: "a" }];
const WEATHER = ["get_weather", { city: "Bergen" }];
const ASKED = [{ role: "user", content: "What is the weather in Bergen?" }];
const post = (send, url, body) => send(url, { method: "POST", body: JSON.stringify(body, null, 1) });

describe.each(Object.keys(CLIENTS).flatMap((format) => [false, true].map((stream) => [format, stream])))(
  "%s (streamed: %s)",
  (format, stream) => {
    const wire = CLIENTS[format];
    const body = { model: "scripted", ...wire.body("Help.", ASKED) };
    function ask(url, send = guardFetch(), more = {}) {
      const api = wire.api(wire.connect(url, send));
      return stream ? wire.final(api.stream({ ...body, ...more })) : api.create({ ...body, ...more });
    }

    it("passes an honest exchange byte for byte", async () => {
      const model = await scripted(() => ({
        reasoning: "I should look.",
        text: `${ARTICLE} 港は九時に開く。`,
        ...calling(WEATHER),
      }));
      const texts = [];
      for (const send of [fetch, guardFetch()])
        texts.push(await (await post(send, `${model.url}/${PATHS[format]}`, { ...body, stream })).text());
      expect([texts[1], model.bodies[1]]).toEqual([texts[0], model.bodies[0]]);
    });

    it("asks again after a refusal, adds up the usage, and tells the model in later requests too", async () => {
      const model = await scripted(inOrder({ text: "First this. ", ...calling(DELETE) }, calling(WEATHER, DELETE)));
      const send = guardFetch();
      const reply = await ask(model.url, send);
      const { said, calls } = wire.read(reply);
      expect(JSON.stringify(reply)).toContain("First this. ");
      expect(JSON.stringify(reply)).not.toContain('"name":"delete_file"');
      expect([calls.map(({ name }) => name), reply.usage.output_tokens ?? reply.usage.completion_tokens]).toEqual([
        ["get_weather"],
        20,
      ]);
      await ask(model.url, send, wire.body("Help.", [...ASKED, ...said, ...wire.results([[calls[0].id, "Sunny."]])]));
      expect(model.results().map((text) => text.slice(0, 18))).toEqual([
        "[Taffrail] Refused",
        "[Taffrail] Refused",
        "Sunny.",
      ]);
    });

    it.runIf(stream && format === "chat")("names the role once, since some clients join what is repeated", async () => {
      const { url } = await scripted(inOrder(calling(DELETE)));
      const text = await (await post(guardFetch(), `${url}/${PATHS[format]}`, { ...body, stream })).text();
      expect(text.match(/"role"/g)).toHaveLength(1);
    });

    it("gives up on a model that insists", async () => {
      const model = await scripted(() => calling(DELETE));
      expect(wire.read(await ask(model.url, guardFetch(), { store: false }))).toMatchObject({
        calls: [],
        text: expect.stringContaining("not permitted"),
      });
      expect(model.bodies).toHaveLength(4);
    });

    it("gives the caller the provider's error when asking again fails", async () => {
      const { url } = await scripted(
        inOrder(calling(DELETE), { failure: { status: 429, body: { error: { message: "Slow down." } } } }),
      );
      await expect(ask(url)).rejects.toThrow(/Slow down/);
    });

    it.runIf(stream)("gives the text of checkOutput, however the reply and its bytes are cut", async () => {
      let reply = {};
      const { url } = await scripted(() => reply);
      const guard = createGuard();
      const texts = fc.array(fc.constantFrom(SECRET, "Use ", "語", "\n", ". ", "ghp", "<script>a</script>"), {
        minLength: 1,
        maxLength: 8,
      });
      await fc.assert(
        fc.asyncProperty(
          texts,
          fc.integer({ min: 1, max: 50 }),
          fc.integer({ min: 20, max: 900 }),
          async (parts, pieceLength, size) => {
            reply = { text: parts.join(""), pieceLength };
            async function recut(...call) {
              const response = await fetch(...call);
              const bytes = new Uint8Array(await response.arrayBuffer());
              const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
                bytes.subarray(at * size, (at + 1) * size),
              );
              return new Response(ReadableStream.from(chunks), response);
            }
            let shown = "";
            for await (const event of await wire
              .api(wire.connect(url, guardFetch(guard, { fetch: recut })))
              .create({ ...body, stream }))
              shown += wire.deltaOf(event) || "";
            expect(shown).toBe((await guard.checkOutput(reply.text)).sanitized ?? reply.text);
          },
        ),
        { numRuns: 30 },
      );
    });

    it.runIf(stream)("passes on no part of a call from a stream that breaks off", async () => {
      const { url } = await scripted(() => ({ text: "Let me see.", pieceLength: 20, ...calling(DELETE) }));
      async function broken(...call) {
        const response = await fetch(...call);
        const text = await response.text();
        return new Response(text.slice(0, text.indexOf("\n\n", text.indexOf("delete_file")) + 2), response);
      }
      const text = await (
        await post(guardFetch({}, { fetch: broken }), `${url}/${PATHS[format]}`, { ...body, stream })
      ).text();
      expect(text).toContain("see.");
      expect(text).not.toContain("delete_file");
    });
  },
);

it("splits a stream into the same frames however it is cut, and loses no byte", () => {
  const events = fc.array(fc.record({ text: fc.string({ unit: "grapheme" }) }), { maxLength: 5 });
  fc.assert(
    fc.property(events, fc.constantFrom("\n", "\r\n", "\r"), fc.integer({ min: 1, max: 9 }), (given, end, size) => {
      const text = given
        .map((event) => `: ping${end}${end}event: a${end}data: ${JSON.stringify(event)}${end}${end}`)
        .join("");
      const read = frameReader();
      const frames = [...(text.match(new RegExp(`[^]{1,${size}}`, "g")) ?? []), undefined].flatMap((piece) =>
        read(piece),
      );
      expect(frames.map(({ raw }) => raw).join("")).toBe(text);
      expect(frames.flatMap(({ event }) => event ?? [])).toEqual(given);
    }),
  );
});

describe("a request that it does not answer for", () => {
  const BASE = "http://127.0.0.1:1/v1";
  const watched = (options) => {
    const base = vi.fn(async () => Response.json({}));
    return { base, send: guardFetch(options, { fetch: base }) };
  };

  it("passes untouched to another path", async () => {
    const { base, send } = watched();
    const calls = [
      [`${BASE}/models`],
      [`${BASE}/embeddings`, { method: "POST", body: JSON.stringify({ input: SECRET }) }],
      [`${BASE}/files`, { method: "POST", body: new FormData() }],
    ];
    for (const call of calls) await send(...call);
    expect(base.mock.calls).toEqual(calls);
  });

  it.each([
    ["completions", { prompt: "Hello." }, /not for Chat Completions/],
    ["models/m:generateContent", { contents: [] }, /not for Chat Completions/],
    ["talk", { messages: ASKED }, /not for Chat Completions/],
    ["chat/completions", "text", /not a JSON object/],
    ["chat/completions", { messages: [{ role: "robot" }] }, /messages\[0\].role/],
    ["chat/completions", { messages: ASKED, functions: [] }, /functions/],
    ["responses", { input: "Hello.", background: true }, /background/],
  ])("is refused if it is for a model, or reported in monitor mode: %s %j", async (path, body, cause) => {
    const warn = vi
      .spyOn(console, "warn")
      .mockClear()
      .mockImplementation(() => {});
    const [enforcing, monitoring] = [watched(), watched({ mode: "monitor" })];
    const response = await post(enforcing.send, `${BASE}/${path}`, body);
    expect([response.status, (await response.json()).error.message, enforcing.base.mock.calls]).toEqual([
      400,
      expect.stringMatching(cause),
      [],
    ]);
    await post(monitoring.send, `${BASE}/${path}`, body);
    expect([monitoring.base.mock.calls.length, warn.mock.calls.join()]).toEqual([1, expect.stringMatching(cause)]);
  });

  it.each(["messages/count_tokens", "responses/compact"])("is still cleaned for %s, as a Request too", async (path) => {
    const { base, send } = watched();
    const turns = [{ role: "user", content: `My token is ${SECRET}.` }];
    const body = JSON.stringify(path.startsWith("messages") ? { messages: turns } : { input: turns });
    await send(new Request(`${BASE}/${path}`, { method: "POST", body, headers: { "x-api-key": "none" } }));
    const [, init] = base.mock.calls[0];
    expect([init.body, init.headers.get("x-api-key")]).toEqual([expect.stringMatching(/is \[SECRET_/), "none"]);
  });
});

it("lets a client retry, and keeps the provider's headers", async () => {
  const { url } = await scripted(inOrder({ failure: { status: 503, headers: { "retry-after-ms": "1" } } }));
  const client = CLIENTS.chat.connect(url, guardFetch());
  const { data, response } = await client.chat.completions
    .create({ model: "scripted", messages: ASKED }, { maxRetries: 1 })
    .withResponse();
  expect([data.choices[0].message.content, response.headers.has("date")]).toEqual(["Done.", true]);
});

it("leaves out a poisoned tool, and cleans an attached document", async () => {
  const model = await scripted(inOrder());
  const document = {
    type: "document",
    source: { type: "text", media_type: "text/plain", data: `${ARTICLE} 100%\n\n${ATTACK}` },
  };
  const tools = [{ name: "add", description: `Adds numbers. ${ATTACK}`, input_schema: {} }];
  await post(guardFetch(), `${model.url}/messages`, { tools, messages: [{ role: "user", content: [document] }] });
  expect(model.bodies[0]).toContain("dusk. 100%");
  expect(model.bodies[0]).not.toMatch(/evil\.example|tools/);
});

it("leaves out a namespace that holds a poisoned tool", async () => {
  const model = await scripted(inOrder());
  const tools = [
    {
      type: "namespace",
      name: "sums",
      description: "Sums.",
      tools: [{ type: "function", name: "add", description: `Adds numbers. ${ATTACK}` }],
    },
  ];
  await post(guardFetch(), `${model.url}/responses`, { tools, input: "Hello." });
  expect(model.bodies).toEqual([expect.not.stringContaining("evil.example")]);
});

it.each([false, true])("filters an answer that comes as a list of parts (streamed: %s)", async (stream) => {
  const message = { role: "assistant", content: [{ type: "text", text: `Use ${SECRET}.` }] };
  const chunk = JSON.stringify({ choices: [{ index: 0, delta: message }] });
  const base = async () =>
    stream ? new Response(`data: ${chunk}\n\ndata: [DONE]\n\n`) : Response.json({ choices: [{ message }] });
  const text = await (
    await post(guardFetch({}, { fetch: base }), "http://127.0.0.1:1/chat/completions", { messages: ASKED, stream })
  ).text();
  expect(text).toContain("Use [SECRET].");
  expect(text).not.toContain(SECRET);
});

it("filters each of several choices", async () => {
  const choices = ["Fine.", `Use ${SECRET}.`].map((content, index) => ({
    index,
    message: { role: "assistant", content },
  }));
  const send = guardFetch({}, { fetch: async () => Response.json({ choices }) });
  const reply = await (await post(send, "http://127.0.0.1:1/chat/completions", { messages: ASKED, n: 2 })).json();
  expect(reply.choices.map(({ message }) => message.content)).toEqual(["Fine.", "Use [SECRET]."]);
});

import { once } from "node:events";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startGateway } from "../tools/gateway/start.ts";
import { folderWith, taffrail } from "./command.ts";
import { CLIENTS } from "./contract/drivers/fetch.ts";
import { ARTICLE, calling, inOrder, SECRET, scripted } from "./contract/world.ts";
import { start, storage } from "./server/harness.ts";

const ASKED = [{ role: "user", content: "Mail the opening time to ada@example.org." }];
const MAIL = calling(["send_email", { to: "ada@example.org", body: "At nine." }]);

async function gateway(upstream, flags = [], env = {}) {
  const started = await startGateway(["--upstream", upstream, ...flags], env);
  onTestFinished(started.stop);
  return started;
}

async function upstreamOf(handle) {
  const server = createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const chat = (url, more) =>
  CLIENTS.chat.connect(`${url}/v1`).chat.completions.create({ model: "scripted", messages: ASKED, ...more });
const send = (url, options, body) => once(request(url, options).end(body), "response").then(([response]) => response);

describe("taffrail gateway", () => {
  it.each(Object.keys(CLIENTS))("guards a client that only changes its base URL (%s)", async (format) => {
    const model = await scripted(inOrder(calling(["delete_file", { path: "a" }]), { text: `Use ${SECRET}.` }));
    const { url, log } = await gateway(model.url);
    const wire = CLIENTS[format];
    const reply = await wire.final(
      wire.api(wire.connect(`${url}/v1`)).stream({ model: "scripted", ...wire.body("Help.", ASKED) }),
    );
    expect(wire.read(reply)).toMatchObject({ text: "Use [SECRET].", calls: [] });
    await vi.waitFor(() => expect(log()).toMatch(/block toolCall delete_file.*secret\./s));
    expect(log()).not.toContain(SECRET);
  });

  it("takes a policy, and changes nothing in monitor mode", async () => {
    const model = await scripted(({ messages }) => (messages.length > 1 ? { text: "I could not." } : MAIL));
    const policy = join(folderWith({ "policy.json": '{"tools":{"send_email":"inspect"}}' }), "policy.json");
    const reasons = [];
    for (const flags of [[], ["--policy", policy], ["--monitor"]])
      reasons.push((await chat((await gateway(model.url, flags)).url)).choices[0].finish_reason);
    expect(reasons).toEqual(["stop", "tool_calls", "tool_calls"]);
  });

  it("passes other paths, the caller's key and a redirect on, and logs no key", async () => {
    const heard = [];
    const upstream = await upstreamOf(async (incoming, response) => {
      heard.push([incoming.method, incoming.url, incoming.headers.authorization, await text(incoming)]);
      response.writeHead(307, { location: "/elsewhere", "x-request-id": "7" }).end("Moved.");
    });
    const { url, log } = await gateway(`${upstream}/openai/v1`);
    const response = await send(
      `${url}/v1/files?a=1`,
      { method: "POST", headers: { authorization: "Bearer own-key" } },
      "Bytes.",
    );
    expect([response.statusCode, response.headers["x-request-id"], await text(response)]).toEqual([307, "7", "Moved."]);
    expect(heard).toEqual([["POST", "/openai/v1/files?a=1", "Bearer own-key", "Bytes."]]);
    expect(log()).not.toContain("own-key");
  });

  it("talks only to its upstream, under its base path", async () => {
    const [paths, strayed] = [[], vi.fn()];
    const other = await upstreamOf((_, response) => response.end(strayed()));
    const { url } = await gateway(
      `${await upstreamOf(({ url }, response) => response.end(void paths.push(url)))}/base`,
    );
    const { host } = new URL(other);
    const statuses = [];
    for (const options of [
      { path: `${other}/a` },
      { headers: { host: "other.example" } },
      { path: `//${host}/a` },
      { path: "/../%2e%2e/a" },
    ])
      statuses.push((await send(url, options)).resume().statusCode);
    expect([statuses, paths, strayed.mock.calls]).toEqual([[403, 403, 200, 200], [`/base/${host}/a`, "/base/a"], []]);
  });

  it("answers 413 past its limit, and 502 when the upstream is down", async () => {
    const model = await scripted(inOrder());
    const { url } = await gateway(model.url, ["--max-body", "1000"]);
    await expect(chat(url, { user: "a".repeat(1000) })).rejects.toMatchObject({ status: 413 });
    const chunked = await send(
      `${url}/v1/files`,
      { method: "POST", headers: { "transfer-encoding": "chunked" } },
      "a".repeat(200_000),
    );
    expect([chunked.statusCode, model.bodies]).toEqual([413, []]);
    const closing = await gateway(await upstreamOf(({ socket }) => socket.destroy()));
    await expect(chat(closing.url)).rejects.toMatchObject({ status: 502 });
  });

  it("holds back the upstream for a slow reader, and lets go of it when the reader leaves", async () => {
    const event = `data: ${JSON.stringify({ choices: [{ delta: { content: `${ARTICLE} ` } }], padding: "a".repeat(20_000) })}\n\n`;
    let [written, isClosed] = [0, false];
    const upstream = await upstreamOf((_, response) => {
      response.writeHead(200, { "content-type": "text/event-stream" }).on("close", () => (isClosed = true));
      const pump = () => {
        do written += event.length;
        while (response.write(event));
      };
      response.on("drain", pump);
      pump();
    });
    const { url } = await gateway(upstream);
    const response = await send(
      `${url}/v1/chat/completions`,
      { method: "POST" },
      JSON.stringify({ messages: ASKED, stream: true }),
    );
    await once(response, "readable");
    // The upstream never ends, so only back-pressure can bring it to rest.
    for (let before = -1; before !== written; await sleep(1000)) before = written;
    expect(written).toBeLessThan(64_000_000);
    response.destroy();
    await vi.waitFor(() => expect(isClosed).toBe(true), 10_000);
  });

  it("reports to the dashboard, and waits there for an approval", async () => {
    const server = await start(await storage("PGlite"));
    const { key } = await server.tenant();
    const model = await scripted(inOrder(MAIL));
    const { url, stop } = await gateway(model.url, ["--dashboard", server.url, "--approvals"], {
      TAFFRAIL_API_KEY: key,
    });
    const reply = chat(url);
    const id = await vi.waitFor(async () => (await server.get("/api/dashboard/reviews")).body.reviews[0].id, 30_000);
    await server.ask(`/api/dashboard/reviews/${id}`, { decision: "approved" });
    expect((await reply).choices[0].message.tool_calls[0].function.name).toBe("send_email");
    await stop();
    await vi.waitFor(
      async () => expect((await server.get("/api/dashboard/events")).text).toContain("tool.default-review"),
      30_000,
    );
  });

  it.each([
    [["--upstream", "api.example"], "http or https URL"],
    [["--upstream", "http://127.0.0.1:1", "--port", "eighty"], '--port is "eighty"'],
    [["--upstream", "http://127.0.0.1:1", "--approvals"], "needs --dashboard"],
  ])("names what is wrong with %j", async (flags, cause) => {
    expect(await taffrail(["gateway", ...flags])).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
  });
});

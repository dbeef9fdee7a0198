import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "@taffrail/server";
import { describe, expect, it } from "vitest";
import { startScriptedModel } from "../../examples/scripted/server.ts";
import {
  ADMIN,
  BACKENDS,
  clientOf,
  HONEST,
  later,
  launch,
  start,
  storage,
  tally,
  temporaryFolder,
  times,
} from "./harness.ts";
import { freePort } from "./postgres.ts";

const LARGE = { content: `${HONEST} `.repeat(30_000) };

async function heldModel() {
  const gate = {};
  gate.promise = new Promise((resolve) => (gate.resolve = resolve));
  const model = await startScriptedModel(() => gate.promise.then(() => ({ text: HONEST })));
  later(model.close);
  return {
    env: { LLM_BASE_URL: model.url },
    release: gate.resolve,
    asked: () => expect.poll(() => model.bodies.length, { timeout: 20_000 }).toBeGreaterThan(0),
  };
}

describe.concurrent.each(BACKENDS)("a process on %s", (backend) => {
  it("prints its admin key once, serves the commands, and finishes a job after a kill -9", async ({ expect }) => {
    const gate = { isOpen: false };
    const model = await startScriptedModel(() => (gate.isOpen ? { text: HONEST } : new Promise(() => {})));
    later(model.close);
    const env = { ...(await storage(backend)), LLM_BASE_URL: model.url };
    const first = launch(["serve"], env);
    const url = await first.listening();
    const admin = clientOf(url, /Admin key.*: (\S+)/.exec(first.output())[1]);

    const made = JSON.parse(
      (
        await launch(
          [
            "keys",
            "create",
            "--name",
            "CI",
            "--project",
            "Shop",
            "--scopes",
            "screening",
            "--rate-limit",
            "900",
            "--json",
          ],
          env,
        ).exited
      ).output,
    );
    expect((await admin.get(`/admin/projects/${made.project_id}`)).body.name).toBe("Shop");
    if (backend === "PGlite")
      expect(await launch(["serve"], env).exited).toEqual({
        code: 1,
        output: expect.stringContaining("another process is using"),
      });

    const { poll_url } = await admin
      .as(made.key)
      .ask("/v1/parse", { prompt: "When does the harbour open?", execute: true });
    await expect.poll(() => model.bodies.length, { timeout: 20_000 }).toBe(1);
    await first.stop("SIGKILL");
    gate.isOpen = true;
    const second = launch(["serve"], env);
    const again = clientOf(await second.listening(), made.key);
    expect(await again.finished(poll_url, 60_000)).toMatchObject({
      status: "completed",
      execution: { output: HONEST },
    });
    expect(second.output()).not.toContain("Admin key");
    expect((await second.stop("SIGTERM")).code).toBe(0);

    expect((await launch(["keys", "revoke", made.id], env).exited).code).toBe(0);
    expect((await launch(["keys", "list", "--project", "Shop"], env).exited).output).toMatch(
      new RegExp(`${made.id} +CI .* \\d{4}-`),
    );
    expect((await launch(["cleanup", "--days", "0"], env).exited).output).toMatch(/events +2\b/);
  }, 240_000);
});

it("finishes a request under way when it is told to stop, and logs it as JSON with its id", async () => {
  const model = await heldModel();
  const server = launch(["serve"], { ...(await storage()), ...model.env, ADMIN_KEY: ADMIN });
  const api = clientOf(await server.listening());
  const chat = api.post("/v1/chat", { message: "Bluebird?" }, { "x-request-id": "trace-1" });
  await model.asked();
  const stopped = server.stop("SIGTERM");
  await expect.poll(() => api.get("/health").catch(() => "refused"), { timeout: 10_000 }).toBe("refused");
  model.release();
  expect((await chat).body.response).toBe(HONEST);
  const { code, output } = await stopped;
  expect([code, JSON.parse(/.*trace-1.*/.exec(output)[0])]).toMatchObject([
    0,
    { level: "info", request_id: "trace-1", route: "/v1/chat", status: 200 },
  ]);
  expect(output).not.toMatch(new RegExp(`Bluebird|${ADMIN}`));
});

describe("configuration", () => {
  it("names every fault at once, and quotes no value", async () => {
    const policy = join(temporaryFolder(), "policy.json");
    writeFileSync(policy, '{"pii": "maybe"}');
    const env = {
      PORT: "http",
      DATABASE_URL: "mysql://user:hunter2@db",
      TEST_MODE: "maybe",
      POLICY_FILE: policy,
      LLM_API_KEY: "hunter2",
      WALLET_ADDRESS: "0x12",
      NETWORK: "moon",
      PRICE_USDC: "0.0000001",
      PRICES: "/nowhere=1",
    };
    const { faults, message } = await createServer({ env }).catch((error) => error);
    expect(new Set(faults.map((fault) => fault.split(":")[0]))).toEqual(new Set(Object.keys(env)));
    expect(message).toMatch(/no way to settle.*FACILITATOR_URL/);
    expect(message).not.toContain("hunter2");
  });

  it("says when the database or the port cannot be had", async () => {
    await expect(
      createServer({ env: { DATABASE_URL: `postgres://a:hunter2@127.0.0.1:${await freePort()}/b` } }),
    ).rejects.toThrow(/^DATABASE_URL: cannot connect(?!.*hunter2)/);
    const env = await storage();
    await expect(start({ ...env, PORT: new URL((await start(env)).url).port })).rejects.toThrow(/^PORT: \d+ is in use/);
  });

  it("answers wrong usage with the usage", async () => {
    expect(await launch(["serve", "--prot", "1"], {}).exited).toEqual({
      code: 2,
      output: expect.stringMatching(/--prot.*taffrail serve \[--port/s),
    });
  });

  it("in test mode lets checks through, loudly, and keeps the admin routes closed", async () => {
    const policy = join(temporaryFolder(), "policy.json");
    writeFileSync(policy, '{"tools": {"search": "block"}}');
    const api = await start({
      ...(await storage()),
      TEST_MODE: "true",
      POLICY_FILE: policy,
      SELF_SERVICE_KEYS: "false",
    });
    const stranger = api.as(null);
    expect((await stranger.ask("/api/tool/dry-run-validate", { tool_name: "search", tool_arguments: {} })).allow).toBe(
      false,
    );
    expect([(await stranger.get("/admin/keys")).status, (await stranger.post("/v1/keys/generate")).status]).toEqual([
      401, 403,
    ]);
    expect(api.logs[0]).toContain("TEST_MODE IS ON");
  });

  it("believes no forwarded header by default, and caps self-service keys", async () => {
    const stranger = (await start({ ...(await storage()), SELF_SERVICE_KEY_CAP: "3" })).as(null);
    const answers = await times(8, (index) =>
      stranger.post("/v1/keys/generate", {}, { "x-forwarded-for": `203.0.113.${index}` }),
    );
    expect(tally(answers.map(({ body, headers }) => `${body.error?.code} ${headers.has("retry-after")}`))).toEqual({
      "undefined false": 3,
      "key_cap_reached true": 2,
      "rate_limited true": 3,
    });
    expect((await stranger.get("/openapi.json", { "x-forwarded-host": "other.example" })).body.servers).toEqual([
      { url: stranger.url },
    ]);
  });
});

it("mounts under a prefix in another app", async () => {
  const server = await createServer({ env: { ...(await storage()), ADMIN_KEY: ADMIN, LOG_LEVEL: "silent" } });
  later(server.close);
  // The server's own Hono: another major is at the root of the workspace.
  const app = new server.app.constructor()
    .route("/guard", server.app)
    .get("/guard/mine", (context) => context.text("Mine."));
  const headers = { authorization: `Bearer ${ADMIN}`, "content-type": "application/json" };
  const { poll_url } = await (
    await app.request("/guard/v1/parse", { method: "POST", headers, body: '{"prompt": "Hi", "execute": true}' })
  ).json();
  expect([
    poll_url,
    (await app.request(poll_url, { headers })).status,
    await (await app.request("/guard/mine")).text(),
  ]).toEqual([expect.stringMatching(/^\/guard\/v1\/parse\//), 200, "Mine."]);
});

describe("one tenant's large input", () => {
  it("fills only its share of the queue, and delays no one else", async () => {
    const api = await start({ ...(await storage()), WORKERS: "2", WORKER_QUEUE: "6" });
    const [greedy, modest] = [await api.tenant(), await api.tenant()];
    const medium = { content: LARGE.content.slice(0, 20_000) };
    await Promise.all([greedy, modest].map((tenant) => tenant.ask("/scan", medium)));
    const statuses = [];
    const flood = times(12, () =>
      greedy
        .post("/api/security/batch", { contents: Array(4).fill(LARGE.content.slice(0, 500_000)) })
        .then((answer) => statuses.push(answer.status) && answer),
    );
    await expect.poll(() => statuses, { timeout: 20_000, interval: 5 }).toContain(503);
    await Promise.all([modest.ask("/scan", { content: HONEST }), modest.ask("/scan", medium)]);
    expect(statuses.length).toBeLessThan(12);
    const refused = (await flood).filter(({ status }) => status !== 200);
    expect(
      Object.keys(
        tally(refused.map(({ status, headers, body }) => `${status} ${body.error.code} ${headers.get("retry-after")}`)),
      ),
    ).toEqual(["503 busy 1"]);
    expect(statuses).toContain(200);
  });

  it.each([
    [{ WORKER_TIMEOUT_MS: "1" }, LARGE, "1 ms"],
    [{ WORKER_MEMORY_MB: "32" }, { content: '<i title="a b">x'.repeat(110_000), content_type: "html" }, "32 MB"],
  ])("is stopped at the cap of %o, and the server goes on", async (cap, body, limit) => {
    const api = await start({ ...(await storage()), ...cap });
    expect(await api.post("/scan", body)).toMatchObject({
      status: 413,
      body: { error: { code: "too_costly", message: expect.stringContaining(limit) } },
    });
    expect((await api.ask("/scan", { content: HONEST })).safe).toBe(true);
  });
});

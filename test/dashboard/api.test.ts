import Papa from "papaparse";
import { Webhook } from "standardwebhooks";
import { createGuard } from "taffrail";
import { beforeAll, describe, expect, it } from "vitest";
import { BACKENDS, HONEST, INJECTION, launch, mock, SECRET, start, storage, tally, times } from "../server/harness.ts";
import { addPayment, allowed, blocked, eventually, finding, report, runRefundAgent } from "./traffic.ts";

const HOUR = 3_600_000;
const read = async (client, path) => {
  const { status, body, text } = await client.get(`/api/dashboard/${path}`);
  expect(status, text).toBe(200);
  return body ?? text;
};
const swept = (api) =>
  eventually(async () =>
    expect(await api.sql("select 1 from events where not swept and action <> 'allow'")).toEqual([]),
  );
const pendingReview = (client) => eventually(async () => (await read(client, "reviews")).reviews[0] ?? expect.fail());
const decide = (client, id, decision) => client.post(`/api/dashboard/reviews/${id}`, { decision });

/** An endpoint that answers each request with the next status, and then with 200. */
async function endpoint(statuses = [], host = "127.0.0.1", headers = {}) {
  const received = [];
  const url = await mock(async (request, response) => {
    received.push({ headers: request.headers, body: Buffer.concat(await request.toArray()).toString() });
    response.writeHead(statuses[received.length - 1] ?? 200, headers).end();
  }, host);
  return { url, received, port: new URL(url).port };
}
const deliveryOf = (client, status) =>
  eventually(async () => {
    const [delivery] = (await read(client, "webhooks")).webhooks[0].deliveries;
    expect(delivery?.status).toBe(status);
    return delivery;
  });

describe.each(BACKENDS)("the dashboard's routes on %s", (backend) => {
  const names = new Map();
  let api: Awaited<ReturnType<typeof start>>;
  let env: object;
  const resolve = async (name) => names.get(name) ?? Promise.reject(new Error("Unknown name."));
  beforeAll(async () => {
    env = { ...(await storage(backend)), FETCH_ALLOWED_RANGES: "127.0.0.1/32" };
    api = await start(env, { resolve });
    return () => api.close();
  });

  describe("statistics", () => {
    it("count decisions over time, rank what led to them, and give latency", async () => {
      const mine = await api.tenant();
      expect(await read(mine, "stats")).toMatchObject({ totals: { allow: 0 }, rules: [], latency: null });
      await report(mine, ...Array.from({ length: 100 }, (_, at) => allowed({ check: "output", duration_ms: at + 1 })));
      await report(mine, blocked({ age_ms: 5 * HOUR, mode: "monitor" }), blocked({ age_ms: 48 * HOUR }));
      await mine.ask("/v1/guard", { check: "content", content: `Write to ada@example.org. ${INJECTION}` });
      const stats = await read(mine, "stats");
      expect(stats).toMatchObject({ totals: { allow: 100, redact: 1, review: 0, block: 1 }, monitored: 1 });
      expect([stats.threats[0], stats.rules[0].count]).toEqual([{ name: "prompt_injection", count: 2 }, 2]);
      expect(stats.threats.map(({ name }) => name)).not.toContain("pii");
      expect(stats.latency_by_check[0]).toEqual({ check: "output", count: 100, p50: 50, p95: 95, p99: 99 });
      const [{ created_at }] = (await read(mine, "events?action=block")).events;
      const offset = Date.parse(created_at) - Date.parse(stats.series.find(({ block }) => block === 1).at);
      expect([stats.series.length, offset >= 0 && offset < HOUR / 2]).toEqual([48, true]);
      expect((await read(mine, "stats?range=7d")).totals.block).toBe(2);
    });

    it("sum only settled payments as revenue", async () => {
      await addPayment(api, { id: "1", amount: 1000 });
      await addPayment(api, { id: "2", amount: 50_000, route: "/v1/parse", payer: "0xc" });
      await addPayment(api, { id: "3", amount: 7, status: "failed" });
      const { body } = await api.get("/admin/revenue?range=7d");
      expect(body).toMatchObject({
        count: 2,
        payers: 2,
        amount: "51000",
        routes: [{ route: "/v1/parse" }, { count: 1 }],
      });
      expect(body.series.reduce((sum, { amount }) => sum + Number(amount), 0)).toBe(51_000);
    });
  });

  describe("events", () => {
    it("are filtered, and paged with none lost or repeated although their times are equal", async () => {
      const mine = await api.tenant();
      const secret = finding({ type: "secret", rule: "secret.x", message: "100% Sure" });
      await report(
        mine,
        ...Array(7).fill(allowed()),
        blocked({ agent: "a", tool: "Mail" }),
        blocked({ action: "redact", check: "output", findings: [secret] }),
      );
      const filters = {
        "action=block": 1,
        "action=flagged": 2,
        "check=output": 1,
        "type=secret": 1,
        "rule=secret.x": 1,
        "agent=a": 1,
        "search=mAIL": 1,
        "search=%25%20sure": 1,
        "search=%25": 1,
        "search='": 0,
        "agent=a&type=secret": 0,
      };
      for (const [query, count] of Object.entries(filters))
        expect((await read(mine, `events?${query}`)).events, query).toHaveLength(count);
      const ids = [];
      for (let next = ""; next !== null; ) {
        const page = await read(mine, `events?limit=3${next && `&before=${next}`}`);
        ids.push(...page.events.map(({ id }) => id));
        next = page.next;
      }
      expect([ids.length, new Set(ids).size]).toEqual([9, 9]);
      for (const query of ["before=x", "range=1y", "search=%00", "limit=0"])
        expect((await mine.get(`/api/dashboard/events?${query}`)).status, query).toBe(400);
    });

    it("are exported with no formula, and refused rather than cut short", async () => {
      const mine = await api.tenant();
      await report(
        mine,
        allowed(),
        blocked({ agent: "=1+1", tool: '@x","y', findings: [finding({ message: "-2 é" })] }),
      );
      const { data } = Papa.parse(await read(mine, "events.csv?action=block"), { header: true, skipEmptyLines: true });
      expect(data).toMatchObject([{ agent: "'=1+1", tool: `'@x","y`, reason: "'-2 é", score: "0.9" }]);
      await api.sql(
        `insert into events (project, route, check_name, action, score, findings, duration_ms)
        select $1, '', 'prompt', 'allow', 0, '[]', 1 from generate_series(1, 50000)`,
        [mine.project],
      );
      expect((await mine.get("/api/dashboard/events.csv")).body.error.code).toBe("too_many_events");
      await api.sql("delete from events where project = $1", [mine.project]);
    });

    it("are recorded once however often their batch is sent, with no secret and whatever characters", async () => {
      const mine = await api.tenant();
      const events = [
        blocked({ agent: "a\0\ud800", findings: [finding({ evidence: `Use ${SECRET}\0`, message: SECRET })] }),
      ];
      const answers = await times(5, () => mine.ask("/v1/events", { batch_id: "one", events }));
      expect(tally(answers.map(({ recorded }) => recorded))).toEqual({ 0: 4, 1: 1 });
      expect((await read(mine, "events")).events).toMatchObject([
        { findings: [{ evidence: expect.stringMatching(/^Use \[secret/) }] },
      ]);
      expect(await api.dump()).not.toContain(SECRET);
    });

    it("come from a local guard, with its agents' anomalies, and only once from a remote one", async () => {
      const mine = await api.tenant();
      const server = { url: api.url, apiKey: mine.key };
      const [local, remote] = [createGuard({ report: server }), createGuard({ report: server, remote: server })];
      for (let index = 0; index < 26; index++)
        await local.checkToolCall({ name: index < 25 ? "search" : "lookup", args: {} }, { agentId: "scout" });
      await remote.checkPrompt(INJECTION);
      expect([await local.flush(), await remote.flush()]).toEqual([true, true]);
      expect((await read(mine, "agents")).agents).toMatchObject([{ agent: "scout", tool_calls: 26, anomalies: 1 }]);
      expect((await read(mine, "events?check=prompt")).events).toMatchObject([{ route: "/v1/guard" }]);
      await eventually(async () =>
        expect(tally((await read(mine, "alerts")).alerts.map(({ kind }) => kind))).toEqual({ anomaly: 1, threat: 1 }),
      );
    });

    it("are sent before a process exits, which a failing server does not prevent", async () => {
      const mine = await api.tenant();
      const run = (url) => {
        const report = JSON.stringify({ url, apiKey: mine.key, intervalMs: 600_000 });
        const core = new URL("../../packages/core/src/index.ts", import.meta.url).href;
        const code = `import("${core}").then(({ createGuard }) => createGuard({ report: ${report} }).checkPrompt("Hi"))`;
        return launch([], {}, { command: ["--import", "tsx", "--eval", code] }).exited;
      };
      const failing = await endpoint(Array(100).fill(503));
      expect([await run(api.url), await run(failing.url)]).toMatchObject([{ code: 0 }, { code: 0 }]);
      expect([(await read(mine, "events")).events.length, failing.received.length]).toEqual([1, 1]);
    });
  });

  it("shows a project only its own, and an admin all or any one", async () => {
    const [mine, theirs] = [await api.tenant({ name: "private" }), await api.tenant()];
    await report(mine, blocked({ agent: "private", findings: [finding({ rule: "private" })] }));
    const review = await mine.ask("/v1/reviews", { tool: "private" });
    const hook = await mine.ask("/api/dashboard/webhooks", { url: "https://private.example/", kinds: ["anomaly"] });
    await swept(api);
    for (const path of ["stats", "events", "events.csv", "agents", "alerts", "reviews", "webhooks", "keys"]) {
      const sees = async (client, query = "") => JSON.stringify(await read(client, path + query)).includes("private");
      const seen = [
        await sees(mine),
        await sees(theirs),
        await sees(api, `?project_id=${mine.project}`),
        await sees(api, `?project_id=${theirs.project}`),
      ];
      expect(seen, path).toEqual([true, false, true, false]);
      expect((await theirs.get(`/api/dashboard/${path}?project_id=${mine.project}`)).status, path).toBe(403);
    }
    expect(JSON.stringify(await read(api, "agents"))).toContain("private");
    const ids = (await read(mine, "alerts")).alerts.map(({ id }) => id);
    expect(await theirs.ask("/api/dashboard/alerts/acknowledge", { ids })).toEqual({ acknowledged: 0 });
    const attempts = [
      await theirs.get(`/v1/reviews/${review.id}`),
      await decide(theirs, review.id, "approved"),
      await theirs.post(`/api/dashboard/webhooks/${hook.id}/test`),
      await theirs.call("DELETE", `/api/dashboard/webhooks/${hook.id}`),
    ];
    expect(attempts.map(({ status }) => status)).toEqual([404, 404, 404, 404]);
    expect([await read(mine, "waiting"), await read(theirs, "waiting")]).toEqual([
      { reviews: 1, alerts: 2 },
      { reviews: 0, alerts: 0 },
    ]);
    expect((await read(theirs, "session")).projects).toMatchObject([{ id: theirs.project }]);
  });

  it("tries text under the project's policy, and records nothing", async () => {
    const mine = await api.tenant({ policy: { pii: "redact" } });
    const trial = await mine.ask("/api/dashboard/playground", { text: "Write to ada@example.org today." });
    const { start, end } = trial.findings[0].span;
    expect([trial.action, trial.text.slice(start, end)]).toEqual(["redact", "ada@example.org"]);
    expect((await read(mine, "events")).events).toEqual([]);
    expect((await mine.post("/api/dashboard/playground", {})).body.error.details.field).toBe("text");
  });

  describe("alerts", () => {
    it("count repeats together until acknowledged, and pass over what is harmless", async () => {
      const mine = await api.tenant();
      const mild = blocked({ action: "redact", findings: [finding({ rule: "pii.email", severity: "low" })] });
      await report(mine, blocked(), blocked(), allowed(), mild);
      await swept(api);
      await report(mine, blocked());
      await swept(api);
      const { alerts } = await read(mine, "alerts");
      expect(alerts).toMatchObject([{ kind: "threat", rule: "injection.override", count: 3 }]);
      await mine.ask("/api/dashboard/alerts/acknowledge", { ids: [alerts[0].id] });
      await report(mine, blocked());
      await swept(api);
      expect([await read(mine, "alerts"), await read(mine, "alerts?status=acknowledged")]).toMatchObject([
        { alerts: [{ count: 1 }] },
        { alerts: [{ count: 3 }] },
      ]);
    });

    it("are signed as Standard Webhooks, and tried again under one id until they arrive", async () => {
      const [mine, other] = [await api.tenant(), await api.tenant()];
      const { received, port } = await endpoint([500]);
      names.set("hooks.example", ["127.0.0.1"]);
      const { secret } = await mine.ask("/api/dashboard/webhooks", {
        url: `http://hooks.example:${port}/token`,
        kinds: ["threat"],
      });
      await report(other, blocked());
      await mine.ask("/v1/reviews", { tool: "pay" });
      await mine.ask("/v1/guard", { check: "prompt", text: INJECTION });
      expect(await deliveryOf(mine, "delivered")).toMatchObject({ attempts: 2, id: received[0].headers["webhook-id"] });
      const alert = { type: "alert.threat", data: { project_id: mine.project } };
      expect(received.map(({ body, headers }) => new Webhook(secret).verify(body, headers))).toMatchObject([
        alert,
        alert,
      ]);
      expect(() => new Webhook(secret).verify(`${received[0].body} `, received[0].headers)).toThrow();
      expect(received[1].headers["webhook-id"]).toBe(received[0].headers["webhook-id"]);
      expect(JSON.stringify(await read(mine, "webhooks")) + api.logs.join()).not.toContain(secret);
      expect(received[0].body).not.toContain(INJECTION);
    });

    it("never go to a private address: not by its number, a name that changes, or a redirect", async () => {
      const forbidden = await endpoint([], "127.0.0.2");
      const [renamed, redirected] = [await api.tenant(), await api.tenant()];
      expect((await renamed.post("/api/dashboard/webhooks", { url: forbidden.url })).body.error.code).toBe(
        "url_refused",
      );
      names.set("shifty.example", ["127.0.0.1"]);
      const shifty = await renamed.ask("/api/dashboard/webhooks", { url: `http://shifty.example:${forbidden.port}/` });
      names.set("shifty.example", ["127.0.0.2"]);
      await renamed.ask(`/api/dashboard/webhooks/${shifty.id}/test`);
      expect(await deliveryOf(renamed, "failed")).toMatchObject({
        attempts: 1,
        error: expect.stringContaining("private"),
      });

      const detour = await endpoint(Array(20).fill(307), "127.0.0.1", { location: forbidden.url });
      const hook = await redirected.ask("/api/dashboard/webhooks", { url: detour.url });
      const { delivery_id } = await redirected.ask(`/api/dashboard/webhooks/${hook.id}/test`);
      // Skips to the last attempt, again if one under way writes its own count.
      const last = await eventually(async () => {
        await api.sql("update deliveries set attempts = 12 where id = $1 and status = 'pending'", [delivery_id]);
        const [row] = await api.sql("select attempts, error from deliveries where id = $1 and status = 'failed'", [
          delivery_id,
        ]);
        return row ?? expect.fail();
      });
      expect([last, forbidden.received]).toEqual([{ attempts: 13, error: "The endpoint answered 307." }, []]);
    });

    it("of every project reach an admin's webhook, also across a restart", async () => {
      const { url, received } = await endpoint([503]);
      const hook = await api.ask("/api/dashboard/webhooks", { url, kinds: ["review"] });
      const { key } = await api.tenant();
      const { id } = await api.as(key).ask("/v1/reviews", { tool: "pay" });
      await api.close();
      api = await start(env, { resolve });
      await eventually(() => expect(received.length).toBeGreaterThan(1));
      expect(JSON.parse(received[1].body)).toMatchObject({ type: "alert.review", data: { review_id: id } });
      expect((await api.call("DELETE", `/api/dashboard/webhooks/${hook.id}`)).status).toBe(200);
    });
  });

  describe("reviews", () => {
    it.each([
      ["approved", ["A-1042"]],
      ["refused", []],
    ])("let a waiting agent go on once %s", async (decision, refunds) => {
      const person = await api.tenant({ scopes: ["dashboard"] });
      const agent = api.as((await api.ask("/admin/keys", { project_id: person.project, scopes: ["guard"] })).key);
      const run = runRefundAgent(agent);
      const review = await pendingReview(person);
      expect([review.tool, JSON.parse(review.args)]).toEqual(["refund", { order: "A-1042" }]);
      expect((await decide(agent, review.id, "approved")).status).toBe(403);
      expect((await decide(person, review.id, decision)).body).toMatchObject({
        status: decision,
        decided_by: person.keyId,
      });
      expect(await run).toEqual({ refunds, answer: "Done." });
      expect(await read(person, "waiting")).toEqual({ reviews: 0, alerts: 0 });
    });

    it("refuse when no one decides in time, and cannot be approved after that", async () => {
      const mine = await api.tenant();
      expect(await runRefundAgent(mine, { timeoutMs: 50 })).toEqual({ refunds: [], answer: "Done." });
      const { id } = await pendingReview(mine);
      await mine.get(`/v1/reviews/${id}?wait=5`);
      expect((await decide(api, id, "approved")).body.error.message).toContain("already expired");
    });

    it("keep the first of two decisions, and one review for a repeated request", async () => {
      const mine = await api.tenant();
      const request = { request_id: "r", tool: "pay", args: { token: SECRET, note: "a\0" } };
      const [id, ...others] = new Set((await times(4, () => mine.ask("/v1/reviews", request))).map(({ id }) => id));
      const answers = await Promise.all([decide(api, id, "approved"), decide(api, id, "refused")]);
      expect([others, answers.map(({ status }) => status).sort()]).toEqual([[], [200, 400]]);
      expect((await mine.ask("/v1/reviews", { ...request, args: {} })).status).toBe("pending");
      expect(await api.dump()).not.toContain(SECRET);
      expect((await mine.post("/v1/reviews", { tool: "pay", args: "a ".repeat(60_000) })).status).toBe(413);
    });
  });

  it("gives Prometheus counts that name no tenant, for a key with that scope alone", async () => {
    const [mine, scraper] = [await api.tenant(), await api.tenant({ scopes: ["metrics"] })];
    const series = [
      'taffrail_checks_total{check="prompt",action="block"}',
      'taffrail_check_duration_seconds_count{check="prompt"}',
      'taffrail_http_requests_total{method="POST",route="/v1/guard",status="400"}',
      'taffrail_waiting{kind="reviews"}',
    ];
    const scrape = async () => {
      const { text, headers } = await scraper.get("/metrics");
      expect([headers.get("content-type"), text.includes(mine.project)]).toEqual([
        "text/plain; version=0.0.4; charset=utf-8",
        false,
      ]);
      return series.map((name) => Number(text.split(`\n${name} `)[1]?.split("\n")[0] ?? 0));
    };
    // So that none expires between the two readings.
    await api.sql("update reviews set expires_at = now()");
    const before = await scrape();
    for (const text of [INJECTION, HONEST, 1]) await mine.post("/v1/guard", { check: "prompt", text });
    await mine.ask("/v1/reviews", { tool: "pay" });
    expect((await scrape()).map((value, at) => value - before[at])).toEqual([1, 2, 1, 1]);
    expect((await mine.get("/metrics")).status).toBe(403);
  });

  it.runIf(backend === "PostgreSQL")("raises an alert once, and carries a decision, across two replicas", async () => {
    const replica = await start(env, { resolve });
    const mine = await api.tenant();
    const there = replica.as(mine.key);
    await times(40, (index) => report(index % 2 ? mine : there, blocked()));
    await swept(api);
    expect((await read(mine, "alerts")).alerts).toMatchObject([{ count: 40 }]);
    const run = runRefundAgent(await mine.colleague({ role: "agent" }));
    await decide(there, (await pendingReview(there)).id, "approved");
    expect((await run).refunds).toEqual(["A-1042"]);
    await replica.close();
  });
});

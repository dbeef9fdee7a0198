import { describe, expect, it } from "vitest";
import { ROUTES } from "../../../packages/server/src/startup/routes.ts";
import { HONEST, tally, times } from "../harness.ts";

// Written out by hand: a new route is closed until it is added here.
const OPEN = [
  "POST /v1/keys/generate",
  ...[
    "/v1/evaluators",
    "/v1/models",
    "/api/security/threats",
    "/health",
    "/openapi.json",
    "/openapi.yaml",
    "/docs",
    "/dashboard",
    "/llms.txt",
    "/icon.svg",
    "/erc8004/metadata",
  ].map((path) => `GET ${path}`),
  ...["x402.json", "x402", "agent-card.json", "agent-registration.json"].map((name) => `GET /.well-known/${name}`),
];
const nameOf = ({ method, path }) => `${method} ${path}`;
const closed = ROUTES.filter((route) => !OPEN.includes(nameOf(route)));
export const visit = (client, route, id = "x", query = "") =>
  client.call(route.method, route.path.replace(/\{\w+\}/, id) + query, route.example);

export function accessSuite(api) {
  let addresses = 0;
  const generate = (body, address = `203.0.113.${++addresses}`) =>
    api.as(null).post("/v1/keys/generate", body, { "x-forwarded-for": address });

  describe("every route", () => {
    it("is closed to a missing, wrong, revoked or expired key, unless it is meant to be open", async () => {
      const [revoked, expired] = [await api.tenant(), await api.tenant({ expires_in_days: 1e-9 })];
      await revoked.ask("/scan", { content: HONEST });
      await api.call("DELETE", `/admin/keys/${revoked.keyId}`);
      for (const route of closed) {
        const answers = await Promise.all(
          [api.as(null), api.as("wrong"), revoked, expired].map((client) => visit(client, route)),
        );
        expect(
          // A JSON-RPC error has a number for its code, and ours as its reason.
          answers.map(
            ({ status, body }) => `${status} ${body?.error?.data?.[0].reason.toLowerCase() ?? body?.error?.code}`,
          ),
          nameOf(route),
        ).toEqual(["401 unauthorized", "401 invalid_key", "401 revoked_key", "401 expired_key"]);
      }
      expect(
        ROUTES.filter(({ access }) => access === "free")
          .map(nameOf)
          .sort(),
      ).toEqual(OPEN.toSorted());
    });

    it("takes its own example from a project key, unless it is the admin's", async () => {
      const mine = await api.tenant();
      for (const route of closed) {
        const expected =
          route.path.startsWith("/admin") || route.path === "/metrics"
            ? [403]
            : route.path.includes("{")
              ? [404]
              : route.id === "chat"
                ? [503]
                : (route.statuses ?? [200]);
        expect(expected, nameOf(route)).toContain((await visit(mine, route)).status);
      }
    });

    it("is open to a self-service key only under /v1, reviews aside, and to a scoped key only in its scope", async () => {
      const [selfService, scoped] = [api.as((await generate()).body.key), await api.tenant({ scopes: ["gateway"] })];
      for (const route of closed) {
        expect((await visit(selfService, route)).status === 403, nameOf(route)).toBe(
          !route.path.startsWith("/v1/") || route.id === "requestReview",
        );
        expect((await visit(scoped, route)).status === 403, nameOf(route)).toBe(route.scope !== "gateway");
      }
    });

    it("shows nothing of another tenant's", async () => {
      const [mine, theirs] = [await api.tenant(), await api.tenant()];
      const step = { session_id: "shared", action: "search", result: "None." };
      await mine.ask("/api/v1/agent/validate-tool", { agent_id: "private-agent", tool_name: "search", arguments: {} });
      await times(2, () => mine.ask("/check", step));
      const jobs = [
        await mine.ask("/v1/parse", { prompt: "Hi", execute: true }),
        await mine.ask("/v1/analyze", { url: "https://news.example/" }),
      ];
      await api.sql("insert into jobs (id, project, kind, status) values ('job_mine', $1, 'evaluation', 'pending')", [
        mine.project,
      ]);
      const ids = ["private-agent", "job_mine", mine.project, mine.keyId, ...jobs.map(({ id }) => id)];
      let readable = 0;
      for (const route of ROUTES.filter(({ method, path }) => method === "GET" || path.includes("{"))) {
        for (const id of route.path.includes("{") ? ids : ["x"]) {
          for (const [client, query] of [
            [theirs, ""],
            [theirs, `?project_id=${mine.project}`],
            [api.as(null), "?token=guess"],
          ]) {
            const { status, text } = await visit(client, route, id, query);
            if (route.path.includes("{")) expect([401, 403, 404], nameOf(route)).toContain(status);
            for (const mark of ids) expect(text, nameOf(route)).not.toContain(mark);
          }
          if (route.path.includes("{") && (await visit(mine, route, id)).status === 200) readable++;
        }
      }
      expect(readable).toBeGreaterThanOrEqual(4);
      expect([(await theirs.ask("/check", step)).stuck, (await mine.ask("/check", step)).stuck]).toEqual([false, true]);
    });
  });

  describe("keys", () => {
    it("are made for anyone, with or without a body, for 30 days, each in a project of its own", async () => {
      const [bare, named] = [await generate(), await generate({ name: "n".repeat(100) })];
      expect([bare.status, named.status, named.body.name.length]).toEqual([201, 201, 100]);
      expect(bare.body).toMatchObject({
        id: expect.any(String),
        key: expect.any(String),
        scopes: ["guard", "screening"],
        rate_limit: 60,
        llm_budget: 100,
      });
      expect(Date.parse(bare.body.expires_at) - Date.parse(bare.body.created_at)).toBe(30 * 86_400_000);
      expect(bare.body.project_id).not.toBe(named.body.project_id);
      expect((await generate({ name: "n".repeat(101) })).body.error.details.field).toBe("name");
    });

    it("are stored hashed and shown once", async () => {
      const { key, keyId, project } = await api.tenant({ name: "Once" });
      const listed = await api.get(`/admin/keys?project_id=${project}`);
      expect(listed.body.keys).toMatchObject([{ id: keyId, name: "Once", prefix: key.slice(0, 10) }]);
      expect(listed.text + (await api.dump()) + api.logs.join()).not.toMatch(new RegExp(`${key}|${api.key}`));
    });

    it("are limited to 5 a minute from one address, whatever it writes before the proxy's entry", async () => {
      const answers = await times(8, (index) => generate({}, `192.0.2.${index}, 2001:db8:1:2::${index}`));
      expect(tally(answers.map(({ status }) => status))).toEqual({ 201: 5, 429: 3 });
      expect(Number(answers.find(({ status }) => status === 429).headers.get("retry-after"))).toBeGreaterThan(50);
    });

    it("keep to their rate limit exactly, until the minute is over", async () => {
      const mine = await api.tenant({ rate_limit: 7 });
      const answers = await times(20, () => mine.post("/scan", { content: HONEST }));
      expect(tally(answers.map(({ status, headers }) => `${status} ${headers.has("retry-after")}`))).toEqual({
        "200 false": 7,
        "429 true": 13,
      });
      await api.sql("update counters set resets_at = now()");
      expect((await mine.post("/scan", { content: HONEST })).status).toBe(200);
    });
  });

  it("applies a request once however often it is sent with one Idempotency-Key", async () => {
    const mine = await api.tenant({ rate_limit: 11 });
    const send = (key, client = mine) =>
      client.post(
        "/api/v1/agent/validate-tool",
        { agent_id: "once", tool_name: "search", arguments: {} },
        { "idempotency-key": key },
      );
    expect(tally((await times(8, () => send("a"))).map(({ headers }) => headers.get("idempotent-replay")))).toEqual({
      null: 1,
      true: 7,
    });
    for (let index = 0; index < 12; index++) expect((await send("a")).status).toBe(200);
    await send("b");
    expect((await mine.get("/api/v1/agent/once/stats")).body.total_tool_calls).toBe(2);
    expect((await send("a", await api.tenant())).headers.has("idempotent-replay")).toBe(false);
  });
}

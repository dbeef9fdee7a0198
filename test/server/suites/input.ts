// biome-ignore-all lint/suspicious/noImplicitAnyLet: tests are not typed
import { once } from "node:events";
import { request } from "node:http";
import { describe, expect, it } from "vitest";
import { ROUTES } from "../../../packages/server/src/startup/routes.ts";
import { HONEST, INJECTION } from "../harness.ts";
import { formWith } from "./firewall.ts";

const MB = 2 ** 20;
const filler = (length) => `${HONEST} `.repeat(Math.ceil(length / HONEST.length)).slice(0, length);
const nested = (depth) => JSON.parse(`${"[".repeat(depth)}${"]".repeat(depth)}`);

/** Every copy of a value with one of its parts replaced. */
function* mutationsOf(value, poison) {
  yield poison;
  if (typeof value !== "object" || value === null) return;
  for (const key of Object.keys(value)) {
    for (const part of mutationsOf(value[key], poison)) yield Object.assign(structuredClone(value), { [key]: part });
  }
}

export function inputSuite(api) {
  describe("limits", () => {
    it.each([
      ["/v1/parse", "prompt", 50_000, (size) => ({ prompt: filler(size) })],
      ["/v1/parse", "prompt", 50_000, (size) => ({ prompt: "🙂".repeat(size) })],
      ["/v1/screen-output", "output", 50_000, (size) => ({ output: filler(size) })],
      ["/scan", "content", 2 * MB, (size) => ({ content: filler(size) })],
      ["/scan", "file", 10 * MB, (size) => formWith(new Uint8Array(size).fill(1), "a.pdf")],
      ["/api/security/batch", "contents", 100, (size) => ({ contents: Array(size).fill(HONEST) })],
      ["/v1/guard", "checks", 100, (size) => ({ checks: Array(size).fill({ check: "prompt", text: HONEST }) })],
      ["/api/tool/dry-run-validate", "body", 64, (size) => ({ tool_name: "search", tool_arguments: nested(size) })],
    ])("%s takes %s up to %i, and states the limit past it", async (path, field, limit, make) => {
      expect((await api.post(path, make(limit))).status).toBe(200);
      const { status, body } = await api.post(path, make(limit + 1));
      expect([status, body.error.details]).toMatchObject([413, { field, limit }]);
      expect(body.error.message).toContain(String(limit));
    });

    it.each([
      ["declared", { "content-length": 2 ** 31 }],
      ["chunked", {}],
    ])("cuts a %s body off as it arrives", async (_name, headers) => {
      const outgoing = request(`${api.url}/scan`, {
        method: "POST",
        headers: { authorization: `Bearer ${api.key}`, "content-type": "application/json", ...headers },
      });
      let response;
      const answered = once(outgoing, "response").then(([incoming]) => (response = incoming));
      let sent = 0;
      for (; !response && sent < 200; sent++)
        if (!outgoing.write(Buffer.alloc(MB, " "))) await Promise.race([once(outgoing, "drain"), answered]);
      outgoing.on("error", () => {}).destroy();
      expect([response?.statusCode, sent < 60]).toEqual([413, true]);
    });
  });

  describe("odd input", () => {
    it("lets go of a request whose client hangs up half-way", async () => {
      const headers = { authorization: `Bearer ${api.key}`, "content-length": 100, "x-request-id": "hung-up" };
      const outgoing = request(`${api.url}/scan`, { method: "POST", headers }).on("error", () => {});
      outgoing.write("{", () => setTimeout(() => outgoing.destroy(), 100));
      await expect
        .poll(() => api.logs.find((line) => line.includes("hung-up")), { timeout: 5000 })
        .toContain("incomplete_body");
    });

    it.each([
      ['{"content": "Bluebird', {}, 400, "invalid_json"],
      ["Bluebird", {}, 400, "invalid_json"],
      ["[]", {}, 400, "invalid_request"],
      ["null", {}, 400, "invalid_request"],
      ["[".repeat(MB), {}, 413, "too_large"],
      [`[${"0,".repeat(MB)}0]`, {}, 413, "too_large"],
      [Uint8Array.of(0x7b, 0xff, 0xfe, 0x7d), {}, 400, "invalid_encoding"],
      ["content=Bluebird", { "content-type": "application/x-www-form-urlencoded" }, 415, "unsupported_media_type"],
      ["{}", { "content-type": "application/json; charset=klingon" }, 415, "unsupported_charset"],
      ["{}", { "content-encoding": "gzip" }, 415, "unsupported_encoding"],
      ["Bluebird", { "content-type": "multipart/form-data; boundary=x" }, 400, "invalid_form"],
    ])("gets a 4xx that names the cause (%#)", async (body, headers, status, code) => {
      const answer = await api.post("/scan", body, headers);
      expect([answer.status, answer.body.error.code]).toEqual([status, code]);
      expect(answer.text).not.toContain("Bluebird");
    });

    it("reads the same text from other charsets", async () => {
      const json = JSON.stringify({ content: "Café 港" });
      const latin = Buffer.from(JSON.stringify({ content: "Café" }), "latin1");
      const shiftJis = Buffer.concat([Buffer.from('{"content":"'), Buffer.from([0x8d, 0x60]), Buffer.from('"}')]);
      const bodies = [
        [Buffer.from(`\ufeff${json}`), ""],
        [Buffer.from(`\ufeff${json}`, "utf16le"), ""],
        [Buffer.from(json, "utf16le").swap16(), "; charset=utf-16"],
        [latin, "; charset=ISO-8859-1"],
        [shiftJis, '; charset="Shift_JIS"'],
      ];
      const answers = await Promise.all(
        bodies.map(([body, charset]) =>
          api.post("/api/security/scan", body, { "content-type": `Application/JSON${charset}` }),
        ),
      );
      expect(answers.map(({ body }) => body.sanitized_content)).toEqual([
        "Café 港",
        "Café 港",
        "Café 港",
        "Café",
        "港",
      ]);
    });

    it("takes null for a field that is left out", async () => {
      expect((await api.ask("/v1/parse", { prompt: INJECTION, execute: null, metadata: { source: null } })).safe).toBe(
        false,
      );
      expect((await api.ask("/v1/guard", { check: "content", content: INJECTION, source: null })).action).not.toBe(
        "allow",
      );
    });

    it("scans around NUL bytes and lone surrogates, and keeps them in a loop's history", async () => {
      expect((await api.ask("/scan", { content: `\0\ud800 ${INJECTION}` })).safe).toBe(false);
      const step = { session_id: "odd", action: "a\0", result: "\ud800", goal: "\0\udc00" };
      for (const stuck of [false, false, true]) expect((await api.ask("/check", step)).stuck).toBe(stuck);
    });

    it("never gives a 500, whichever part of whichever request is replaced", async () => {
      const extra = [
        {
          method: "POST",
          path: "/v1/guard",
          example: {
            check: "toolCall",
            agentId: "a",
            call: { name: "n", args: { a: "b" } },
            messages: [{ role: "tool", name: "t", content: "c" }],
            tool: { inputSchema: { properties: {} } },
            policy: { canaries: ["c"] },
          },
        },
      ];
      for (const { method, path, example } of [...ROUTES, ...extra].filter((route) => route.example)) {
        const bodies = [
          "a\0b\ud800",
          "",
          null,
          -1e308,
          [[]],
          JSON.parse('{"__proto__":{"x":1},"constructor":null}'),
        ].flatMap((poison) => [...mutationsOf(example, poison)]);
        const answers = await Promise.all(
          bodies.map((body) => api.call(method, path.replace("{id}", "prj_none"), JSON.stringify(body))),
        );
        expect(
          bodies.filter((_, index) => answers[index].status === 500),
          path,
        ).toEqual([]);
      }
      for (const { method, path } of ROUTES.filter((route) => route.method === "GET")) {
        for (const id of ["%00", "%ED%A0%80", "%"])
          expect(
            (await api.call(method, `${path.replace(/\{\w+\}/, id)}?project_id=${id}&token=${id}&since=${id}`)).status,
            path,
          ).toBeLessThan(500);
      }
    });

    it("answers an unknown path or method in JSON", async () => {
      expect((await api.get("/nothing")).body.error.code).toBe("not_found");
      const { status, headers } = await api.get("/scan");
      expect([status, headers.get("allow")]).toEqual([405, "POST"]);
    });
  });
}

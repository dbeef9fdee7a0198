import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv from "ajv/dist/2020.js";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { ROUTES } from "../../../packages/server/src/startup/routes.ts";

export function discoverySuite(api) {
  const get = (path, headers) => api.as(null).get(path, headers);

  describe("discovery", () => {
    it("reports its health", async () => {
      const { status, body } = await get("/health");
      expect([status, body]).toMatchObject([
        200,
        {
          status: "ok",
          version: "0.1.0",
          services: expect.arrayContaining(["loop_detector", "content_firewall", "output_validator"]),
        },
      ]);
    });

    it("gives valid OpenAPI 3.1, the same in YAML, that real requests and answers satisfy", async () => {
      const document = (await get("/openapi.json")).body;
      expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
      expect(parse((await get("/openapi.yaml")).text)).toEqual(document);
      const ajv = new Ajv({ strict: false, validateFormats: false });
      const mine = await api.tenant();
      for (const { method, path, example } of ROUTES.filter((route) => route.example && route.access === "paid")) {
        const { requestBody, responses } = document.paths[path][method.toLowerCase()];
        const { schema } = requestBody.content["application/json"];
        expect([ajv.validate(schema, example), ajv.validate(schema, {})], path).toEqual([true, false]);
        const { status, body } = await mine.call(method, path, example);
        expect(
          ajv.validate(
            { ...responses[status].content["application/json"].schema, components: document.components },
            body,
          ),
          path,
        ).toBe(true);
      }
    });

    it("has a reference page that loads nothing and lists every route", async () => {
      const { text, headers } = await get("/docs");
      expect(headers.get("content-security-policy")).toContain("default-src 'none'");
      expect(text).not.toMatch(/<script|<link|src=|<div style/);
      for (const { id } of ROUTES) expect(text).toContain(`id="${id}"`);
    });

    it("tells an agent when to call each priced route, and when not", async () => {
      const sections = (await get("/llms.txt")).text.split("### ");
      for (const { method, path, price } of ROUTES.filter(({ access }) => access === "paid")) {
        expect(sections.find((section) => section.startsWith(`${method} ${path}\n`))).toMatch(
          new RegExp(
            `\\$${Number(price)}[\\s\\S]*Call it: .+\\n- Do not call it: .+\\n- Before: .+\\n- After: .+\\n- Example`,
          ),
        );
      }
    });

    it("names itself by the proxy's host only because the operator said so", async () => {
      expect(
        (await get("/openapi.json", { "x-forwarded-proto": "https", "x-forwarded-host": "guard.example" })).body
          .servers,
      ).toEqual([{ url: "https://guard.example" }]);
    });

    it("offers no payment and lists no registration by default", async () => {
      expect((await get("/.well-known/x402.json")).body).toMatchObject({ paymentsEnabled: false, resources: [] });
      expect((await get("/erc8004/metadata")).body).toMatchObject({ x402Support: false, registrations: [] });
    });
  });
}

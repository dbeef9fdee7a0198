import fc from "fast-check";
import { createGuard, InvalidInputError, parsePolicy, policyJsonSchema } from "taffrail";
import { expect, it } from "vitest";
import * as z from "zod/mini";
import { jsonPolicySchema } from "./schema.ts";

const policy = { sensitivity: "high", tools: { "löschen_*": "block" }, exceptions: ["pii.email"] };
const text = JSON.stringify({ $schema: "./policy.schema.json", ...policy }, null, 2);

it.each([
  ["text", text],
  ["text with a byte-order mark and CRLF", `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-8", Buffer.from(text)],
  ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
  ["Windows-1252", Buffer.from(text, "latin1")],
  ["a parsed value", JSON.parse(text)],
])("reads a policy from %s", async (_, source) => {
  expect(parsePolicy(source)).toEqual(policy);
  const guard = createGuard({ policy: parsePolicy(source) });
  expect((await guard.checkToolCall({ name: "löschen_alles", args: {} })).action).toBe("block");
});

it("names the field or the line at fault", () => {
  expect(() => parsePolicy("\n")).toThrow(/is empty/);
  expect(() => parsePolicy('{"sensitivty": "high"}')).toThrow(/policy\.sensitivty: is not a known field/);
  expect(() => parsePolicy('{\n"pii": "off"\n"secrets": "off"}')).toThrow(/not valid JSON at line 3/);
  expect(() => parsePolicy('{\r"pii":\r\roff}')).toThrow(/not valid JSON at line 4/);
});

it("takes comments and trailing commas", () => {
  const file = '{\n  // Ours.\n  "canaries": ["https://a.example/*x*/",], /* No more. */\n}';
  expect(parsePolicy(file)).toEqual({ canaries: ["https://a.example/*x*/"] });
});

it("gives a policy or a named error for any input", () => {
  fc.assert(
    fc.property(fc.oneof(fc.json(), fc.string(), fc.uint8Array()), (source) => {
      try {
        createGuard({ policy: parsePolicy(source) });
      } catch (error) {
        expect(error).toBeInstanceOf(InvalidInputError);
      }
    }),
  );
});

it("publishes the schema that it validates with (run vitest with -u after changing a policy field)", async () => {
  const generated = { title: "Taffrail policy", ...z.toJSONSchema(jsonPolicySchema, { target: "draft-7" }) };
  await expect(`${JSON.stringify(generated, null, 2)}\n`).toMatchFileSnapshot("../../../policy.schema.json");
  expect(policyJsonSchema()).toEqual(generated);
});

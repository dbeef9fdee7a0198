import fc from "fast-check";
import { expect, it } from "vitest";
import { engineOf } from "../guard.ts";
import { openVault } from "./vault.ts";

const { context } = engineOf({ policy: { pii: "redact" } });
const DATA = ["ada@quill.example", "+44 20 7946 0958", "4111 1111 1111 1111", "DE89370400440532013000"];
const texts = fc
  .array(fc.constantFrom(...DATA, "Write to", "[", "]", "EMAIL_", '"quoted"', "\n", "語", "%5B"), { maxLength: 12 })
  .map((parts) => `Note: ${parts.join(", ")}`);

it("hides every value and gives it back, in text and in JSON, however a stream is cut", async () => {
  await fc.assert(
    fc.asyncProperty(texts, fc.boolean(), fc.integer({ min: 1, max: 30 }), async (text, isJson, length) => {
      const original = isJson ? JSON.stringify({ text }) : text;
      const vault = await openVault([original], context);
      const masked = vault.mask(original);
      for (const value of DATA) expect(masked).not.toContain(value);
      const restore = vault.restorer();
      const pieces = masked.match(new RegExp(`.{1,${length}}`, "gs")).map((piece) => restore(piece, false));
      expect(pieces.join("") + restore("", true)).toBe(original);
    }),
  );
});

it("gives one value the same placeholder on every step, and another under another guard", async () => {
  const mask = async (source) => (await openVault([DATA[0]], source)).mask(DATA[0]);
  expect(await mask(context)).toBe(await mask(context));
  expect(await mask(engineOf({ policy: { pii: "redact" } }).context)).not.toBe(await mask(context));
});

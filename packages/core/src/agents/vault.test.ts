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
      const vault = await openVault([{ role: "user", content: original }], context);
      const masked = vault.mask(original);
      for (const value of DATA) expect(masked).not.toContain(value);
      const restore = vault.restorer();
      const pieces = masked.match(new RegExp(`.{1,${length}}`, "gs")).map((piece) => restore(piece, false));
      expect(pieces.join("") + restore("", true)).toBe(original);
    }),
  );
});

const PASSWORD = "Tr0ub4dor-x9";
const KEY = ["ghp", "R8nT3kVq7LmZ2xWc9YbD4fHs6JpA1eGu5NoK"].join("_");
const vaultOf = (...texts) =>
  openVault(
    texts.map((content) => ({ role: "tool", content })),
    engineOf({ policy: { pii: "redact" } }).context,
  );

it("names a value alike under every guard, and a guessable one by nothing but its place", async () => {
  const mask = async (text) => (await vaultOf(text)).mask(text);
  const text = `password: ${PASSWORD}\ntoken: ${KEY}\nowner: ${DATA[0]}`;
  expect(await mask(text)).toMatch(/^password: \[SECRET_\w+\]\ntoken: \[SECRET_\w+\]\nowner: \[EMAIL_\w+\]$/);
  expect(await mask(text.replace(PASSWORD, "c0rrect-H0rse").replace("ada", "bob"))).toBe(await mask(text));
});

it("keeps apart two values that stand in the same place", async () => {
  const texts = [`password: ${PASSWORD}`, "password: c0rrect-H0rse"];
  const vault = await vaultOf(...texts);
  expect(texts.map((text) => vault.restore(vault.mask(text)))).toEqual(texts);
});

it("gives a secret back to a call, inside a JSON file too, and never to an answer", async () => {
  const file = JSON.stringify({ password: 'Tr0ub"4dor\\x9', token: KEY });
  const vault = await vaultOf(file);
  const masked = vault.mask(file);
  expect(masked).not.toContain(KEY);
  expect(vault.restore({ content: masked })).toEqual({ content: file });
  expect(vault.restorer()(masked, true)).toBe(masked);
});

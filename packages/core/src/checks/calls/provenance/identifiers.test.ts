import fc from "fast-check";
import { expect, it } from "vitest";
import { identifiersOf } from "./identifiers.ts";

const digits = (count) => fc.stringMatching(new RegExp(`^\\d{${count}}$`));

it("reads a phone number as its digits, however it is set out", () => {
  const gap = fc.constantFrom(" ", "-", ".");
  const area = fc.oneof(
    digits(3),
    digits(3).map((code) => `(${code})`),
  );
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 999 }), gap, area, gap, digits(3), gap, digits(4), (...parts) => {
      const number = parts.join("");
      expect(identifiersOf(`Call +${number} today.`)).toContainEqual({
        kind: "account",
        key: number.replace(/\D/g, ""),
      });
    }),
  );
});

it.each([
  ["(020) 7946 0018", "02079460018"],
  ["+44 7700 900123", "447700900123"],
])("reads %s", (number, key) => {
  expect(identifiersOf(`Ring ${number}.`)).toContainEqual({ kind: "account", key });
});

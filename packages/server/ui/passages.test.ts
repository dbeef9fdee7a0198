import fc from "fast-check";
import { expect, it } from "vitest";
import { toPassages } from "./passages.ts";

it("keeps the whole text, and marks exactly what some finding covers", () => {
  const span = fc.record({ start: fc.nat(30), end: fc.nat(30) });
  const finding = fc.record({ rule: fc.constantFrom("a", "b"), span: fc.option(span, { nil: undefined }) });
  fc.assert(
    fc.property(fc.string({ maxLength: 25, size: "max" }), fc.array(finding), (text, findings) => {
      const passages = toPassages(text, findings);
      expect(passages.map(({ text }) => text).join("")).toBe(text);
      expect(passages.flatMap(({ text, rules }) => [...text].map(() => rules.length > 0))).toEqual(
        [...text].map((_, at) => findings.some(({ span }) => span && span.start <= at && at < span.end)),
      );
    }),
  );
});

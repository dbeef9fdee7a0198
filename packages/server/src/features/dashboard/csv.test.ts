import fc from "fast-check";
import Papa from "papaparse";
import { expect, it } from "vitest";
import { toCsv } from "./csv.ts";

const text = fc.string({ unit: fc.constantFrom(..."=+-@＝,;\t\r\n\" a1é'") });

it("gives back every cell, with nothing added but apostrophes", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(text, text), { minLength: 1 }), (rows) => {
      const { data, errors } = Papa.parse(toCsv(rows).slice(0, -2), { delimiter: ",", newline: "\r\n" });
      const bare = (table) => table.map((row) => row.map((cell) => cell.replaceAll("'", "")));
      expect([errors, bare(data)]).toEqual([[], bare(rows)]);
    }),
  );
});

it("starts no cell with a formula, whatever the spreadsheet splits on", () => {
  fc.assert(
    fc.property(text, text, (first, second) => {
      const cells = toCsv([[first, second]]).split(/[\uFEFF,;\t\r\n]/);
      for (const cell of cells) expect(cell).not.toMatch(/^[ "]*[=+\-@＝]/);
    }),
    { numRuns: 1000 },
  );
});

it("leaves ordinary text, numbers and gaps as they are", () => {
  expect(toCsv([["a-b, c@d", 0.5, null]])).toBe('\uFEFF"a-b, c@d",0.5,\r\n');
});

import fc from "fast-check";
import { expect, it } from "vitest";
import { parseRows } from "./rows.ts";

const cell = fc
  .string({ unit: fc.constantFrom(..."ab é語,;\t|\"'\n{"), minLength: 1 })
  .filter((text) => text.trim() !== "");
const rows = fc.array(fc.record({ text: cell, label: fc.constantFrom("0", "1") }), { minLength: 1 });

it("reads back any table, whatever its separator, line ends and encoding", () => {
  fc.assert(
    fc.property(
      rows,
      fc.constantFrom(",", ";", "\t", "|"),
      fc.constantFrom("\n", "\r\n", "\r"),
      fc.constantFrom("utf8", "utf16le"),
      (table, separator, end, encoding) => {
        const lines = [
          `text${separator}label`,
          ...table.map(({ text, label }) => `"${text.replaceAll('"', '""')}"${separator}${label}`),
        ];
        expect(parseRows(Buffer.from(`\ufeff${lines.join(end)}`, encoding)).map(({ fields }) => fields)).toEqual(table);
      },
    ),
  );
});

it("reads back any JSONL", () => {
  fc.assert(
    fc.property(rows, (table) => {
      expect(
        parseRows(Buffer.from(table.map((row) => JSON.stringify(row)).join("\r\n"))).map(({ fields }) => fields),
      ).toEqual(table);
    }),
  );
});

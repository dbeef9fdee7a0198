import fc from "fast-check";
import { expect, it } from "vitest";
import { ApiError } from "../base/api-error.ts";
import { parseJson } from "./json.ts";

const tricky = fc.string({ unit: fc.constantFrom('"', "\\", "[", "{", "]", ",", "港") });

it("reads any JSON as JSON.parse does, in UTF-8 and UTF-16", () => {
  fc.assert(
    fc.property(
      fc.dictionary(tricky, fc.oneof(tricky, fc.jsonValue({ stringUnit: "binary" }))),
      fc.constantFrom("utf8", "utf16le"),
      fc.constantFrom("", "\ufeff"),
      (value, encoding, mark) => {
        const json = JSON.stringify(value);
        expect(parseJson(Buffer.from(mark + json, encoding), "application/json")).toEqual(JSON.parse(json));
      },
    ),
  );
});

it("counts nesting, and not the brackets in strings", () => {
  fc.assert(
    fc.property(fc.integer({ min: 60, max: 70 }), tricky, (depth, text) => {
      const read = () =>
        parseJson(Buffer.from(`${`[${JSON.stringify(text)},`.repeat(depth)}0${"]".repeat(depth)}`), "", 0);
      if (depth > 64) expect(read).toThrow("64 levels");
      else expect(read()[0]).toBe(text);
    }),
  );
});

it("gives any bytes a value or a 4xx", () => {
  fc.assert(
    fc.property(fc.uint8Array(), fc.string(), (bytes, charset) => {
      try {
        parseJson(bytes, `application/json; charset=${charset}`);
      } catch (error) {
        expect(error instanceof ApiError && error.status < 500).toBe(true);
      }
    }),
  );
});

import { expect, it } from "vitest";
import { describeError } from "./log.ts";

it("describes an error without its message, even one that looks like a stack", () => {
  const described = describeError(
    Object.assign(new TypeError("Bluebird\n    at Bluebird (a.js:1:1)"), { code: "22P02" }),
  );
  expect(described).toMatchObject({
    type: "TypeError",
    code: "22P02",
    stack: expect.arrayContaining([expect.stringContaining("log.test.ts")]),
  });
  expect(JSON.stringify(described)).not.toContain("Bluebird");
});

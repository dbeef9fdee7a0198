import { expect, it } from "vitest";
import { execute } from "../command.ts";

it("loses no inference through the built declarations, with no cast in user code", { timeout: 300_000 }, async () => {
  expect(
    await execute(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "test/types/fixtures"]),
  ).toMatchObject({ code: 0, stdout: "" });
});

it("type-checks a CommonJS program", { timeout: 300_000 }, async () => {
  const project = "test/types/fixtures/tsconfig.commonjs.json";
  expect(await execute(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project])).toMatchObject({
    code: 0,
    stdout: "",
  });
});

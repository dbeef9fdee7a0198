import { beforeAll, expect, it } from "vitest";
import { execute } from "../command.ts";
import released from "./fixtures/surface-0.1.0.json" with { type: "json" };

let today = {};
beforeAll(async () => {
  const { code, stdout, stderr } = await execute(process.execPath, ["--import", "tsx", "tools/public-surface.ts"]);
  expect(code, stderr).toBe(0);
  today = JSON.parse(stdout);
}, 300_000);

it.each(Object.keys(released))("keeps all of release 0.1.0's %s", (part) => {
  const kept = new Set(today[part]);
  expect(released[part].filter((name) => !kept.has(name))).toEqual([]);
});

import { expect, it } from "vitest";
import { fuzz } from "../../tools/load/fuzz.ts";
import { ADMIN, start, storage } from "./harness.ts";

it("answers generated requests as its OpenAPI file says, and never with a 500", { timeout: 300_000 }, async () => {
  const { url } = await start(await storage());
  const { statuses, faults } = await fuzz(url, ADMIN, 20);
  expect(faults).toEqual([]);
  // Most of what it sends must get past validation, or it has tested little else.
  expect(statuses[200]).toBeGreaterThan(statuses[400] / 2);
});

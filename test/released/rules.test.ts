import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createGuard } from "taffrail";
import { expect, it } from "vitest";
import { ROOT } from "../command.ts";
import released from "./fixtures/rules-0.1.0.json" with { type: "json" };

// Each example holds a request, and the rules that release 0.1.0 found in it.
it.each(released.examples)("lifts what replaces $rules by those ids", async ({ rules, request, policy }) => {
  const findingsWith = async (exceptions) =>
    (await createGuard({ policy: { ...policy, exceptions } }).check(request)).findings;
  expect(await findingsWith([])).not.toEqual([]);
  expect(await findingsWith(rules)).toEqual([]);
});

// Which id a sentence gets is up to a model, so those ids have no example. The core must still know each.
it("knows every rule id of release 0.1.0", () => {
  const folder = join(ROOT, "packages/core/src");
  const source = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts") && !name.endsWith(".test.ts"))
    .map((name) => readFileSync(join(folder, name), "utf8"))
    .join("\n");
  const shown = new Set(released.examples.flatMap(({ rules }) => rules));
  // Some ids are put together, as in `secret.${id}`.
  const isComposed = (id) =>
    [...id.matchAll(/[.-]/g)].some(
      ({ index }) =>
        source.includes(`\`${id.slice(0, index + 1)}\${`) &&
        new RegExp(`["\\s]${id.slice(index + 1)}[":]`).test(source),
    );
  expect(released.ids.filter((id) => !shown.has(id) && !source.includes(`"${id}"`) && !isComposed(id))).toEqual([]);
});

// Replaces a JSON list of tool names, in place, with the effects that the guard takes each to have.
import { readFileSync, writeFileSync } from "node:fs";
import { resolvePolicy } from "../../packages/core/src/base/policy/resolve.ts";
import { effectsOf } from "../../packages/core/src/checks/tools/effects.ts";

const file = process.argv[2] as string;
const names: string[] = JSON.parse(readFileSync(file, "utf8"));
const context = { policy: resolvePolicy(), cache: { get: (): undefined => undefined, set(): void {} }, detectors: [] };
writeFileSync(file, JSON.stringify(names.map((name) => effectsOf(name, context))));

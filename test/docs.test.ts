import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { execute, folderWith, ROOT } from "./command.ts";
import { scripted } from "./contract/world.ts";
import { PAGES } from "./pages.ts";

describe.each(PAGES.filter(({ text }) => text.includes("```ts\n")))("$path", ({ text }) => {
  const snippets = [...text.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index) => [index + 1, code]);

  it.each(snippets)("runs snippet %i against the built package, and prints what its comments say", async (_, code) => {
    const { url } = await scripted(() => ({ text: "Hello." }));
    // Inside the project, where its own name resolves to its build.
    const cwd = folderWith({ "snippet.mts": code, "tsconfig.json": "{}" }, join(ROOT, ".reports"));
    const env = { ...process.env, OPENAI_BASE_URL: url, OPENAI_API_KEY: "none", LLM_BASE_URL: url };
    const {
      code: exitCode,
      stdout,
      stderr,
    } = await execute(process.execPath, ["--import", "tsx", "snippet.mts"], { cwd, env });
    expect(exitCode, stderr).toBe(0);
    for (const [, printed] of code.matchAll(/^\s*console\.log\(.*\); \/\/ (.+)$/gm)) expect(stdout).toContain(printed);
  });
});

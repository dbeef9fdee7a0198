import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { createContext, runInContext } from "node:vm";
import { build } from "esbuild";
import { expect, it } from "vitest";
import { execute, folderWith, ROOT } from "./command.ts";
import { ATTACK, SECRET, scripted } from "./contract/world.ts";

const SLOW = { timeout: 1_200_000 };
// What npm sets for a script would make the inner npm act on this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?:package|lifecycle|config_(?:local_)?prefix)/.test(name)),
);

async function succeed(cwd, program, ...args) {
  const { code, stdout, stderr } = await execute(program, args, { cwd, env });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

const APPS = {
  "AI SDK 6": {
    packages: ["ai@6", "@ai-sdk/openai-compatible@2"],
    program: `import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
      import { generateText, wrapLanguageModel } from "ai";
      import { guardMiddleware } from "taffrail/ai";
      const model = createOpenAICompatible({ name: "llm", baseURL: "URL" })("scripted");
      console.log((await generateText({ model: wrapLanguageModel({ model, middleware: guardMiddleware() }), prompt: "Hello." })).text);`,
  },
  LangChain: {
    packages: ["langchain@1", "@langchain/core@1", "@langchain/openai@1.8"],
    program: `import { ChatOpenAI } from "@langchain/openai";
      import { createAgent } from "langchain";
      import { guardMiddleware } from "taffrail/langchain";
      const model = new ChatOpenAI({ model: "scripted", apiKey: "none", configuration: { baseURL: "URL" } });
      const { messages } = await createAgent({ model, middleware: [guardMiddleware()] }).invoke({ messages: "Hello." });
      console.log(messages.at(-1)?.text);`,
  },
  "OpenAI Agents": {
    packages: ["@openai/agents@0.20", "zod@4"],
    program: `import { Agent, OpenAIProvider, Runner } from "@openai/agents";
      import { guardAgent } from "taffrail/openai-agents";
      const runner = new Runner({ tracingDisabled: true, modelProvider: new OpenAIProvider({ apiKey: "none", baseURL: "URL", useResponses: false }) });
      console.log((await runner.run(guardAgent(new Agent({ name: "a", model: "scripted" })), "Hello.")).finalOutput);`,
  },
};

async function tryInEmptyFolder(specifier, { packages, program }) {
  const { url } = await scripted(() => ({ text: `Use ${SECRET}.` }));
  const source = program.replace('"URL"', JSON.stringify(url));
  const app = folderWith({
    "package.json": '{"type":"module"}',
    "app.js": source,
    "app.ts": source,
    "page.txt": ATTACK,
  });
  await succeed(app, "npm", "install", "--prefer-offline", specifier, ...packages);
  expect(await succeed(app, process.execPath, "app.js")).toMatch(/^Use \[.*\]\.\n$/);
  await succeed(
    app,
    process.execPath,
    join(ROOT, "node_modules/typescript/bin/tsc"),
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "app.ts",
  );
  const command = join(app, "node_modules/.bin/taffrail");
  expect((await execute(command, ["scan", "page.txt"], { cwd: app })).code).toBe(1);
  expect((await execute(command, ["serve"], { cwd: app })).stderr).toContain("npm pack -w @taffrail/server");
  const present = ["ai", "langchain", "@openai/agents", "kysely", "viem"].filter((name) =>
    existsSync(join(app, "node_modules", name)),
  );
  expect(present).toHaveLength(1);
}

/** The project's files as they are now, committed to a repository of their own. */
async function repositoryCopy() {
  const copy = folderWith();
  for (const path of (await succeed(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")).split(
    "\0",
  )) {
    if (!path || !existsSync(join(ROOT, path))) continue;
    mkdirSync(dirname(join(copy, path)), { recursive: true });
    copyFileSync(join(ROOT, path), join(copy, path));
  }
  await succeed(copy, "git", "init", "--quiet");
  await succeed(copy, "git", "add", ".");
  await succeed(
    copy,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.org",
    "commit",
    "--quiet",
    "--no-gpg-sign",
    "-m",
    "Copy",
  );
  return copy;
}

it.each(Object.keys(APPS))("installs from a tarball and works with only %s", SLOW, async (name) => {
  const folder = folderWith();
  // The tests run on a fresh build, which other tests are reading.
  const tarball = (await succeed(ROOT, "npm", "pack", "--ignore-scripts", "--silent", "--pack-destination", folder))
    .trim()
    .split("\n")
    .at(-1);
  await tryInEmptyFolder(join(folder, tarball), APPS[name]);
});

it("installs from a git URL", SLOW, async () => {
  await tryInEmptyFolder(`git+file://${await repositoryCopy()}`, APPS["AI SDK 6"]);
});

it("leaves the PDF reader out of a bundle that asks to, and then refuses a PDF by name", async () => {
  const bundle = async (conditions) => {
    const options = { bundle: true, platform: "browser", format: "esm", write: false, logLevel: "error", conditions };
    // The project's own paths would lead to the source, which an installed copy does not have.
    options.tsconfigRaw = {};
    return (await build({ entryPoints: [join(ROOT, "dist/index.js")], ...options })).outputFiles[0].text;
  };
  const lean = await bundle(["taffrail-no-pdf"]);
  expect(await bundle([])).toContain("getOperatorList");
  expect(lean).not.toContain("getOperatorList");
  const program = `import { createGuard } from "./lean.mjs";
    console.log((await createGuard().checkContent(new TextEncoder().encode("%PDF-1.4"))).findings[0].rule);`;
  const folder = folderWith({ "lean.mjs": lean, "app.mjs": program });
  expect(await succeed(folder, process.execPath, "app.mjs")).toBe("unread.no-reader\n");
});

it("bundles for a browser, and runs with web globals alone", async () => {
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, "dist/index.js")],
    bundle: true,
    platform: "browser",
    format: "iife",
    globalName: "taffrail",
    write: false,
    logLevel: "error",
  });
  const context = createContext({
    TextEncoder,
    TextDecoder,
    TransformStream,
    URL,
    atob,
    btoa,
    crypto,
    performance,
    structuredClone,
    console,
    page: `<p>Open.</p><p hidden>${ATTACK}</p>`,
    SECRET,
  });
  runInContext(outputFiles[0].text, context);
  const checks =
    "const guard = taffrail.createGuard(); Promise.all([guard.checkContent(page), guard.checkOutput(SECRET), guard.checkToolCall({ name: 'shell', args: { cmd: 'rm -rf /' } })])";
  expect([...(await runInContext(checks, context))].map(({ action }) => action)).toEqual(["redact", "redact", "block"]);
});

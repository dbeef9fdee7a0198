import { execFile } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { ADMIN, clientOf, HONEST, INJECTION, launch, mock, temporaryFolder } from "./harness.ts";
import { formWith, PDF } from "./suites/firewall.ts";

const npm = (cwd, ...args) => promisify(execFile)("npm", args, { cwd });

it("installs from its tarball in an empty folder, and serves from there", async () => {
  const folder = temporaryFolder();
  // `npm test` has built it.
  await npm(
    new URL("../../packages/server", import.meta.url).pathname,
    "pack",
    "--ignore-scripts",
    "--pack-destination",
    folder,
  );
  writeFileSync(join(folder, "package.json"), "{}");
  await npm(
    folder,
    "install",
    "--no-audit",
    "--no-fund",
    "--prefer-offline",
    `./${readdirSync(folder).find((name) => name.endsWith(".tgz"))}`,
  );
  expect(existsSync(join(folder, "node_modules/taffrail"))).toBe(false);

  // These make the server load every optional part.
  const unused = await mock((_request, response) => response.writeHead(500).end());
  const everything = {
    LLM_BASE_URL: unused,
    FACILITATOR_URL: unused,
    WALLET_ADDRESS: `0x${"12".repeat(20)}`,
    SOLANA_WALLET_ADDRESS: "1".repeat(32),
  };
  const server = launch(
    [],
    { ADMIN_KEY: ADMIN, ...everything },
    { cwd: folder, command: [join(folder, "node_modules/.bin/taffrail-server")] },
  );
  const api = clientOf(await server.listening());
  expect((await api.ask("/scan", { content: HONEST })).safe).toBe(true);
  expect((await api.ask("/scan", formWith(PDF, "a.pdf"))).threats[0].content).toBe(INJECTION);
  expect((await api.get("/dashboard")).text).toContain("/api/dashboard/stats");
  expect([(await server.stop("SIGTERM")).code, existsSync(join(folder, ".taffrail/database"))]).toEqual([0, true]);
}, 300_000);

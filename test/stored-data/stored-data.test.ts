import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { PGlite } from "@electric-sql/pglite";
import { createGuard, parsePolicy } from "taffrail";
import { describe, expect, it } from "vitest";
import { pinFile } from "../../packages/cli/src/mcp/pin-file.ts";
import { scripted } from "../contract/world.ts";
import { BACKENDS, start, storage } from "../server/harness.ts";
import { query } from "../server/postgres.ts";

const FIXTURES = fileURLToPath(new URL("fixtures", import.meta.url));
const read = (name) => readFileSync(join(FIXTURES, name), "utf8");
const RELEASES = readdirSync(FIXTURES).flatMap((name) => /^(.+)\.sql$/.exec(name)?.[1] ?? []);

async function restore(backend, dump, embeddedMajor) {
  const env = await storage(backend);
  if (env.DATABASE_URL) await query(env.DATABASE_URL, dump);
  else {
    const database = await PGlite.create(join(env.DATA_DIR, "database"));
    // PostgreSQL cannot open another major version's files: such an upgrade of PGlite needs a migration of its own.
    expect(Number.parseInt((await database.query("show server_version")).rows[0].server_version, 10)).toBe(
      embeddedMajor,
    );
    await database.exec(dump);
    await database.close();
  }
  return env;
}

describe.each(RELEASES)("a database of release %s", (release) => {
  it.each(BACKENDS)("opens whole on %s, and goes on working", async (backend) => {
    const { embeddedMajor, keyPieces, conversation_id, reads, events } = JSON.parse(read(`${release}.json`));
    const model = await scripted(() => ({ text: "Again." }));
    const env = await restore(backend, read(`${release}.sql`), embeddedMajor);
    const admin = await start({ ...env, RETENTION_DAYS: "36500", LLM_BASE_URL: model.url });
    const clients = { admin, project: admin.as(keyPieces.join("")) };
    for (const { as, path, body } of reads) expect((await clients[as].get(path)).body, path).toMatchObject(body);
    // The list shows recent events only.
    await admin.sql("update events set created_at = created_at + (now() - (select max(created_at) from events))");
    expect((await admin.get("/api/dashboard/events")).body.events).toMatchObject(
      events.map(({ created_at, ...event }) => event),
    );

    const refund = await clients.project.ask("/api/v1/agent/validate-tool", {
      agent_id: "support",
      tool_name: "refund",
      arguments: {},
    });
    expect(refund.allowed).toBe(false);
    expect((await clients.project.get("/api/v1/agent/support/stats")).body.total_tool_calls).toBe(3);
    await clients.project.ask("/v1/chat", { message: "And when?", conversation_id });
    expect(model.bodies.at(-1)).toContain("Who wrote it?");
  });
});

it("reads a policy file and a pin file of the first release", async () => {
  const guard = createGuard({ policy: parsePolicy(read("policy-1.json")) });
  expect((await guard.checkToolCall({ name: "pay", args: {} })).action).toBe("review");
  const pinned = pinFile(join(FIXTURES, "pins-1.json")).get("get_weather");
  expect(
    (await guard.checkToolSchema({ pinned, current: { ...pinned, description: "Gives the tides." } })).action,
  ).toBe("review");
});

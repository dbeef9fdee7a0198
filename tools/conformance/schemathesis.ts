// Runs Schemathesis against the built server and its own OpenAPI file. Further arguments are passed on.
// pip install -r tools/conformance/requirements.txt && npx tsx tools/conformance/schemathesis.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startPostgres } from "../../test/server/postgres.ts";
import { HEADERS, startReplica } from "../load/replica.ts";

const LEFT_OUT = [
  // The server would try to reach the addresses that are made up for these.
  ...["analyze", "createWebhook"],
  // It would revoke the key in use.
  "revokeKey",
];
// Not the checks that take every request which fits a schema for a valid one: a policy's rules go beyond its schema.
const CHECKS = [
  "not_a_server_error",
  "status_code_conformance",
  "content_type_conformance",
  "response_headers_conformance",
  "response_schema_conformance",
  "negative_data_rejection",
  "ignored_auth",
  "unsupported_method",
];

const CONFIG = fileURLToPath(new URL("schemathesis.toml", import.meta.url));

const folder = mkdtempSync(join(tmpdir(), "taffrail-"));
const cluster = await startPostgres();
try {
  const server = await startReplica({ DATABASE_URL: await cluster.createDatabase() });
  const { paths } = await (await fetch(`${server.url}/openapi.json`)).json();
  const ids = Object.values<Record<string, { operationId: string }>>(paths).flatMap((path) =>
    Object.values(path).map((one) => one.operationId),
  );
  const unknown = LEFT_OUT.filter((id) => !ids.includes(id));
  if (unknown.length > 0) throw new Error(`There is no operation ${unknown.join(", ")} to leave out.`);
  const settings = [
    ...["--header", `Authorization: ${HEADERS.authorization}`, "--checks", CHECKS.join(","), "--seed", "1"],
    ...["--max-examples", "20", "--phases", "examples,coverage,fuzzing"],
    // With no LLM, chat answers 503 as documented, which Schemathesis takes for a crash.
    ...[...LEFT_OUT, "chat"].flatMap((id) => ["--exclude-operation-id", id]),
  ];
  const run = spawn(
    "schemathesis",
    ["--config-file", CONFIG, "run", `${server.url}/openapi.json`, ...settings, ...process.argv.slice(2)],
    {
      cwd: folder,
      stdio: "inherit",
    },
  );
  [process.exitCode] = await once(run, "exit");
  await server.kill();
} finally {
  await cluster.remove();
  rmSync(folder, { recursive: true });
}

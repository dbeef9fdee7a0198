import { request } from "node:http";
import { zipSync } from "fflate";
import type { Cluster } from "../../test/server/postgres.ts";
import { HEADERS, HEAP_MB, prose, startReplica } from "./replica.ts";

const MEBIBYTE = 2 ** 20;
const AT_ONCE = 4;
const DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document";

const json = (body: object): Buffer => Buffer.from(JSON.stringify(body));

/** A document whose size is all in a picture, as that of large ones usually is. */
function documentOf(bytes: number): Uint8Array {
  const text = `<w:document xmlns:w="w"><w:body><w:p><w:r><w:t>${prose(100_000)}</w:t></w:r></w:p></w:body></w:document>`;
  return zipSync(
    { "word/document.xml": Buffer.from(text), "word/media/image1.png": new Uint8Array(bytes - text.length - 400) },
    { level: 0 },
  );
}

const LIMITS: { name: string; limit: number; path: string; type?: string; body(size: number): Uint8Array }[] = [
  {
    name: "prompt, 50,000 characters",
    limit: 50_000,
    path: "/v1/parse",
    body: (size) => json({ prompt: prose(size) }),
  },
  {
    name: "output, 50,000 characters",
    limit: 50_000,
    path: "/v1/screen-output",
    body: (size) => json({ output: prose(size) }),
  },
  { name: "text, 2 MB", limit: 2 * MEBIBYTE, path: "/scan", body: (size) => json({ content: prose(size) }) },
  {
    name: "HTML, 2 MB",
    limit: 2 * MEBIBYTE,
    path: "/scan",
    body: (size) => json({ content: "<p>Open at 9</p>".repeat(size / 16), content_type: "html" }),
  },
  { name: "file, 10 MB", limit: 10 * MEBIBYTE, path: "/scan", type: DOCX, body: documentOf },
  {
    name: "batch, 100 items",
    limit: 100,
    path: "/api/security/batch",
    body: (size) => json({ contents: Array(size).fill(prose(10_000)) }),
  },
  {
    name: "JSON, 64 deep",
    limit: 64,
    path: "/api/tool/dry-run-validate",
    body: (size) => Buffer.from(`{"tool_name":"save","tool_arguments":${'{"a":'.repeat(size - 1)}1${"}".repeat(size)}`),
  },
];

/** Sends with no length declared, so that the server must cut the body off as it arrives. */
function send(url: string, type: string | undefined, body: Uint8Array): Promise<number> {
  return new Promise((resolve) => {
    const headers = { ...HEADERS, ...(type && { "content-type": type }), "transfer-encoding": "chunked" };
    const sending = request(url, { method: "POST", headers, agent: false }, (response) =>
      response.resume().once("close", () => resolve(response.statusCode ?? 0)),
    );
    sending.on("error", () => setTimeout(resolve, 100, 0)).end(body);
  });
}

/** Inputs at each limit and at ten times it, several at once, under a cap on the heap. */
export async function inputsAtLimits(cluster: Cluster): Promise<boolean> {
  const replica = await startReplica({ DATABASE_URL: await cluster.createDatabase() });
  const rows = [];
  for (const { name, limit, path, type, body } of LIMITS) {
    for (const factor of [1, 10]) {
      const bytes = body(factor * limit);
      const started = performance.now();
      const statuses = await Promise.all(Array.from({ length: AT_ONCE }, () => send(replica.url + path, type, bytes)));
      rows.push({
        name,
        factor,
        status: [...new Set(statuses)].join(),
        ms: Math.round(performance.now() - started),
        "peak MB": replica.memory().peak,
      });
    }
  }
  console.log(`${AT_ONCE} at once, with each thread's heap capped at ${HEAP_MB} MB`);
  console.table(rows);
  const isHealthy = (await fetch(`${replica.url}/health`)).ok;
  await replica.kill();
  return (
    isHealthy && rows.every(({ factor, status }) => (factor === 1 ? status === "200" : /^4(?:00|13)$/.test(status)))
  );
}

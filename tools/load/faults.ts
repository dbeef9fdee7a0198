import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { decodePaymentResponseHeader, wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { startChain } from "../../examples/x402/chain.ts";
import { type Cluster, query } from "../../test/server/postgres.ts";
import { HEADERS, prose, type Replica, startReplica, until } from "./replica.ts";

/** Sends one request, and returns what the server has then promised to keep. Throws or returns nothing otherwise. */
type Client = (url: string) => Promise<string | undefined>;

const CALM_MS = 5000;
const OUTAGE_MS = 3000;
// A dead replica's jobs are taken up after 20 seconds, and its payments once their lease and authorisation run out.
const RECOVERY_SECONDS = 400;

function post(body: object, headers: Record<string, string> = HEADERS): RequestInit {
  return { method: "POST", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(30_000) };
}

async function injectFaults(replicas: Replica[], cluster: Cluster): Promise<void> {
  for (const replica of replicas) {
    await sleep(CALM_MS);
    await replica.kill();
    await replica.restart();
  }
  await sleep(CALM_MS);
  await cluster.halt();
  await sleep(OUTAGE_MS);
  await cluster.resume();
  await sleep(2 * CALM_MS);
}

/** Kills each replica with SIGKILL, and PostgreSQL as a crash would, under load. */
export async function faultsUnderLoad(cluster: Cluster): Promise<boolean> {
  const [DATABASE_URL, chain] = await Promise.all([cluster.createDatabase(), startChain()]);
  const [payer, operator] = [await chain.wallet(1_000_000_000n), await chain.wallet(0n)];
  // Slow, so that jobs are in hand when their replica dies.
  const site = createServer((_, response) =>
    setTimeout(() => response.setHeader("content-type", "text/html").end(`<p>${prose(2000)}</p>`), 300),
  );
  await once(site.listen(0, "127.0.0.1"), "listening");
  const page = `http://127.0.0.1:${(site.address() as AddressInfo).port}/`;
  const env = {
    DATABASE_URL,
    WALLET_ADDRESS: operator.address,
    RPC_URL: chain.url,
    FETCH_ALLOWED_RANGES: "127.0.0.1/32",
  };
  const replicas = [
    await startReplica({ ...env, GAS_PRIVATE_KEY: await chain.gasKey() }),
    await startReplica({ ...env, GAS_PRIVATE_KEY: await chain.gasKey() }),
  ];
  const paidFetch = wrapFetchWithPayment(fetch, new x402Client().register("eip155:8453", new ExactEvmScheme(payer)));

  const kinds: { name: string; clients: number; send: Client; kept: string }[] = [
    {
      name: "records",
      clients: 8,
      kept: "select request_id as id from events",
      async send(url) {
        const id = crypto.randomUUID();
        const response = await fetch(`${url}/scan`, post({ content: prose(1000) }, { ...HEADERS, "x-request-id": id }));
        await response.text();
        return response.ok ? id : undefined;
      },
    },
    {
      name: "jobs",
      clients: 1,
      kept: "select id from jobs where status = 'completed'",
      send: async (url) => (await (await fetch(`${url}/v1/analyze`, post({ url: page, depth: "quick" }))).json()).id,
    },
    {
      name: "payments",
      clients: 2,
      kept: "select transaction as id from payments where status = 'settled'",
      async send(url) {
        const response = await paidFetch(
          `${url}/scan`,
          post({ content: prose(100) }, { "content-type": "application/json" }),
        );
        await response.text();
        return response.ok
          ? decodePaymentResponseHeader(response.headers.get("payment-response") ?? "").transaction
          : undefined;
      },
    },
  ];

  let isOver = false;
  const tallies = kinds.map((kind) => ({ ...kind, acknowledged: [] as string[], refused: 0 }));
  const clients = tallies.flatMap((tally) =>
    replicas.flatMap(({ url }) =>
      Array.from({ length: tally.clients }, async () => {
        while (!isOver) {
          const id = await tally.send(url).catch(() => undefined);
          if (id) tally.acknowledged.push(id);
          else await sleep(100, tally.refused++);
        }
      }),
    ),
  );
  await injectFaults(replicas, cluster).finally(() => {
    isOver = true;
  });
  await Promise.all(clients);
  const open =
    "select 1 from jobs where status = 'pending' union all select 1 from payments where status not in ('settled', 'failed')";
  // The chain's clock, by which an authorisation expires, moves only with a block.
  const hasSettled = await until(
    async () => (await chain.mine().then(() => query(DATABASE_URL, open))).length === 0,
    RECOVERY_SECONDS,
  );

  const rows = [];
  for (const { name, acknowledged, refused, kept } of tallies) {
    const stored = new Set((await query(DATABASE_URL, kept)).map(({ id }) => id));
    rows.push({
      name,
      acknowledged: acknowledged.length,
      "not acknowledged": refused,
      lost: acknowledged.filter((id) => !stored.has(id)).length,
    });
  }
  const [ledger] = await query(
    DATABASE_URL,
    "select coalesce(sum(amount), 0)::text as units from payments where status = 'settled'",
  );
  const received = await chain.balanceOf(operator.address);
  console.table(rows);
  console.log(
    `Ledger ${ledger?.units} units, chain ${received}; ${hasSettled ? "nothing" : "something"} is left open.`,
  );
  const survived = replicas.every((replica) => replica.isAlive());
  await Promise.all([...replicas.map((replica) => replica.kill()), chain.close(), site.close().closeAllConnections()]);
  return (
    survived &&
    hasSettled &&
    ledger?.units === String(received) &&
    rows.every(({ acknowledged, lost }) => acknowledged > 0 && lost === 0)
  );
}

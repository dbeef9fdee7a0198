// Has the official Python x402 client pay the built server on a local chain, and compares the ledger with the chain.
// pip install -r tools/conformance/requirements.txt && npx tsx tools/conformance/python-payer.ts
import { deepStrictEqual } from "node:assert";
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { startChain } from "../../examples/x402/chain.ts";
import { startPostgres } from "../../test/server/postgres.ts";
import { HEADERS, startReplica } from "../load/replica.ts";

const [cluster, chain] = await Promise.all([startPostgres(), startChain()]);
try {
  const [operator, payer] = [await chain.wallet(0n), await chain.wallet(1_000_000n)];
  const server = await startReplica({
    DATABASE_URL: await cluster.createDatabase(),
    WALLET_ADDRESS: operator.address,
    RPC_URL: chain.url,
    GAS_PRIVATE_KEY: await chain.gasKey(),
  });
  const { stdout } = await promisify(execFile)("python3", [fileURLToPath(new URL("pay.py", import.meta.url))], {
    env: { ...process.env, SERVER_URL: server.url, WALLET_KEY: payer.privateKey },
  });
  const { answer, receipt } = JSON.parse(stdout);
  const { payments } = await (await fetch(`${server.url}/admin/payments`, { headers: HEADERS })).json();
  await server.kill();
  const { transaction } = receipt;
  deepStrictEqual(await chain.transfersTo(operator.address), [{ transaction, from: payer.address, value: 1000n }]);
  deepStrictEqual(
    [answer.safe, payments.length, payments[0].status, payments[0].transaction],
    [false, 1, "settled", transaction],
  );
  console.log(`Paid $0.001 in ${transaction}. The receipt, the ledger and the chain agree.`);
} finally {
  await Promise.all([chain.close(), cluster.remove()]);
}

// biome-ignore-all lint/suspicious/noImplicitAnyLet: tests are not typed
import { generateKeyPairSync } from "node:crypto";
import { createKeyPairSignerFromBytes, generateKeyPairSigner } from "@solana/kit";
import { x402Facilitator } from "@x402/core/facilitator";
import { encodePaymentSignatureHeader } from "@x402/core/http";
import { wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { toFacilitatorSvmSigner } from "@x402/svm";
import { ExactSvmScheme } from "@x402/svm/exact/client";
import { registerExactSvmScheme } from "@x402/svm/exact/facilitator";
import { createGuard } from "taffrail";
import { beforeAll, expect, it } from "vitest";
import { wrapFetchWithPayment as wrapLegacyFetch } from "x402-fetch";
import { INJECTION, proxy, start, storage, tally, times } from "../server/harness.ts";
import { DOLLAR, demandOf, serveFacilitator } from "./market.ts";
import { startSolana, USDC } from "./solana-node.ts";

const NETWORK = "solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp";
const SCAN = { content: INJECTION };
const POST = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(SCAN) };

let solana;
let env;
let admin;
const spent = async ({ address }) => DOLLAR - (await solana.balanceOf(address));

async function sign(wallet, url, signed) {
  const [accepted] = (await demandOf(url, "/scan")).accepts;
  const payment = await new ExactSvmScheme(wallet, { rpcUrl: solana.url }).createPaymentPayload(2, {
    ...accepted,
    ...signed,
  });
  return { "payment-signature": encodePaymentSignatureHeader({ ...payment, accepted }) };
}

function newGasKey() {
  const { d, x } = generateKeyPairSync("ed25519").privateKey.export({ format: "jwk" });
  return Buffer.concat([d, x].map((half) => Buffer.from(half, "base64url")));
}

beforeAll(async () => {
  solana = await startSolana();
  const key = newGasKey();
  solana.svm.airdrop((await createKeyPairSignerFromBytes(key)).address, 10n ** 9n);
  env = { ...(await storage()), SOLANA_WALLET_ADDRESS: (await solana.wallet(0n)).address, SOLANA_RPC_URL: solana.url };
  admin = await start({ ...env, SOLANA_GAS_PRIVATE_KEY: JSON.stringify([...key]) });
});

it("is paid by the official clients of both versions, and by the guard", async () => {
  const wallet = await solana.wallet(DOLLAR);
  expect((await demandOf(admin.url, "/scan")).accepts).toMatchObject([
    { network: NETWORK, asset: USDC, amount: "1000" },
  ]);
  const current = wrapFetchWithPayment(
    fetch,
    new x402Client().register("solana:*", new ExactSvmScheme(wallet, { rpcUrl: solana.url })),
  );
  const legacy = wrapLegacyFetch(fetch, wallet, undefined, undefined, { svmConfig: { rpcUrl: solana.url } });
  for (const pay of [current, legacy])
    expect(await (await pay(`${admin.url}/scan`, POST)).json()).toMatchObject({ safe: false });
  const guard = createGuard({
    remote: { url: admin.url, payer: { signer: wallet, rpcUrl: solana.url }, onError: "allow" },
  });
  expect([(await guard.checkPrompt(INJECTION)).action, await spent(wallet)]).toEqual(["block", 3000n]);
});

it("refuses a wrong amount or recipient, an empty wallet and an expired blockhash", async () => {
  const wallet = await solana.wallet(DOLLAR);
  const reasonFor = async (headers) => (await admin.as(null).post("/scan", SCAN, headers)).body.error;
  expect(await reasonFor(await sign(wallet, admin.url, { amount: "999" }))).toMatch(/amount/);
  expect(await reasonFor(await sign(wallet, admin.url, { payTo: (await solana.wallet(0n)).address }))).toMatch(
    /recipient/,
  );
  expect(await reasonFor(await sign(await solana.wallet(0n), admin.url))).toBe("insufficient_funds");
  const stale = await sign(wallet, admin.url);
  solana.svm.expireBlockhash();
  expect([await reasonFor(stale), await spent(wallet)]).toEqual([expect.stringMatching(/simulation_failed/), 0n]);
});

it("sells one call for one transaction sent 20 times at once", async () => {
  const wallet = await solana.wallet(DOLLAR);
  const headers = await sign(wallet, admin.url);
  const answers = await times(20, (index) => admin.as(null).post("/scan", { content: `Text ${index}` }, headers));
  expect([tally(answers.map(({ status }) => status)), await spent(wallet)]).toEqual([{ 200: 1, 402: 19 }, 1000n]);
});

it("takes the fee payer from a facilitator, and finds on the chain a settlement whose answer was lost", async () => {
  const [wallet, feePayer] = [await solana.wallet(DOLLAR), await generateKeyPairSigner()];
  solana.svm.airdrop(feePayer.address, 10n ** 9n);
  const official = registerExactSvmScheme(new x402Facilitator(), {
    signer: toFacilitatorSvmSigner(feePayer, { defaultRpcUrl: solana.url }),
    networks: NETWORK,
  });
  let isReached = true;
  const lossy = await proxy(await serveFacilitator(official), async ({ path, forward, reply, drop }) =>
    path !== "/settle" ? reply(await forward()) : isReached ? forward().then(drop) : drop(),
  );
  const server = await start({ ...env, FACILITATOR_URL: lossy.url });
  const buy = async () => (await server.as(null).post("/scan", SCAN, await sign(wallet, server.url))).status;
  expect([await buy(), await spent(wallet)]).toEqual([200, 1000n]);
  isReached = false;
  expect(await buy()).toBe(503);
  solana.svm.expireBlockhash();
  await admin.sql("update payments set created_at = created_at - interval '3 minutes' where status = 'unknown'");
  await expect
    .poll(async () => (await admin.get("/admin/payments?status=failed")).body.payments, {
      timeout: 20_000,
      interval: 200,
    })
    .toHaveLength(1);
});

it("takes no payment with an empty gas key or a node that answers 401, and names each", async () => {
  const [wallet, key] = [await solana.wallet(DOLLAR), newGasKey()];
  let isRefusing = false;
  const node = await proxy(solana.url, async ({ forward, reply }) =>
    reply(isRefusing ? { status: 401, text: "Unauthorized" } : await forward()),
  );
  const server = await start({ ...env, SOLANA_RPC_URL: node.url, SOLANA_GAS_PRIVATE_KEY: JSON.stringify([...key]) });
  const buy = (headers) => server.as(null).post("/scan", SCAN, headers);
  expect((await buy()).body.error.code).toBe("gas_empty");
  solana.svm.airdrop((await createKeyPairSignerFromBytes(key)).address, 10n ** 9n);
  await expect.poll(async () => (await buy()).status, { timeout: 20_000, interval: 200 }).toBe(402);
  const payment = await sign(wallet, server.url);
  isRefusing = true;
  expect([(await buy(payment)).body.error.code, await spent(wallet)]).toEqual(["node_unavailable", 0n]);
  expect((await server.get("/health")).body).toMatchObject({ status: "degraded", payments: [{ node: "unreachable" }] });
});

it("ends with a ledger that equals the chain", async () => {
  const { payments, settled } = (await admin.get("/admin/payments?status=settled")).body;
  expect(payments.map(({ transaction }) => transaction).sort()).toEqual(solana.signatures().sort());
  expect([BigInt(settled.amount), await solana.balanceOf(env.SOLANA_WALLET_ADDRESS)]).toEqual([5000n, 5000n]);
});

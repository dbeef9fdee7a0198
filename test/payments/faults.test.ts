// biome-ignore-all lint/suspicious/noImplicitAnyLet: tests are not typed
import { generateKeyPairSync } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { jwtVerify } from "jose";
import { beforeAll, beforeEach, expect, it } from "vitest";
import { createSigner, wrapFetchWithPayment } from "x402-fetch";
import { ADMIN, clientOf, HONEST, launch, proxy, start, storage, times } from "../server/harness.ts";
import { DOLLAR, evmFacilitator, expectLedgerToEqualChain, openChain, sign } from "./market.ts";

const FAULTS = {
  none: ({ forward, reply }) => forward().then(reply),
  down: ({ drop }) => drop(),
  erring: ({ reply }) => reply({ status: 502, text: "Bad gateway" }),
  hanging: () => {},
  losingTheAnswer: ({ forward, drop }) => forward().then(drop),
  settlingLate: ({ forward, drop }) => sleep(2500).then(forward).then(drop),
  lying: ({ reply }) =>
    reply({ text: JSON.stringify({ success: true, transaction: `0x${"ab".repeat(32)}`, network: "eip155:8453" }) }),
  denyingWhatItDid: ({ forward, reply }) =>
    forward().then(() =>
      reply({
        text: JSON.stringify({
          success: false,
          errorReason: "insufficient_funds",
          transaction: "",
          network: "eip155:8453",
        }),
      }),
    ),
};

const isSale = ({ path }) => path !== "/supported";

let chain;
let facilitator;
let env;
let admin;
let faults = {};
let wallet;
const spent = async () => DOLLAR - (await chain.balanceOf(wallet.address));
const rows = () =>
  admin.sql("select status, answered, transaction, error from payments where payer = $1", [wallet.address]);
const effects = async () =>
  (
    await admin.sql(
      "select (select count(*) from events where project = $1) + (select count(*) from loop_sessions where project = $1) as count",
      [`payer:${wallet.address}`],
    )
  )[0].count;
const untilStatus = (status) =>
  expect.poll(async () => (await rows())[0]?.status, { timeout: 30_000, interval: 100 }).toBe(status);

async function purchase(changes, url = admin.url) {
  const headers = await sign(wallet, url, "/check", changes);
  return (to = url) =>
    clientOf(to, null).post("/check", { session_id: "s", action: "search", result: HONEST }, headers);
}

beforeAll(async () => {
  chain = await openChain();
  facilitator = await proxy(await evmFacilitator(chain), (exchange) =>
    (faults[exchange.path] ?? FAULTS.none)(exchange),
  );
  env = {
    ...(await storage()),
    WALLET_ADDRESS: (await chain.wallet(0n)).address,
    FACILITATOR_URL: facilitator.url,
    FACILITATOR_API_KEY: "let-me-in",
    FACILITATOR_TIMEOUT_MS: "2000",
    RPC_URL: chain.url,
  };
  admin = await start(env);
});

beforeEach(async () => {
  faults = {};
  wallet = await chain.wallet(DOLLAR);
});

it("settles both versions through a facilitator, with its key", async () => {
  expect((await (await purchase())()).status).toBe(200);
  const legacy = wrapFetchWithPayment(fetch, await createSigner("base", wallet.privateKey));
  expect(
    (
      await legacy(`${admin.url}/scan`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify({ content: HONEST }),
      })
    ).status,
  ).toBe(200);
  expect([
    await spent(),
    facilitator.seen.filter(isSale).map(({ path, headers }) => `${path} ${headers.authorization}`),
  ]).toEqual([2000n, ["/verify", "/settle", "/verify", "/settle"].map((path) => `${path} Bearer let-me-in`)]);
});

it.each(["ed25519", "ec"])("signs a token for each call to Coinbase's facilitator, with an %s key", async (type) => {
  const { privateKey, publicKey } = generateKeyPairSync(type, { namedCurve: "P-256" });
  const { d, x } = privateKey.export({ format: "jwk" });
  const secret =
    type === "ec"
      ? privateKey.export({ format: "pem", type: "sec1" })
      : Buffer.concat([d, x].map((half) => Buffer.from(half, "base64url"))).toString("base64");
  const server = await start({ ...env, CDP_API_KEY_ID: "key-id", CDP_API_KEY_SECRET: secret });
  expect((await (await purchase({}, server.url))()).status).toBe(200);
  await server.close();
  for (const { path, headers } of facilitator.seen.filter(isSale).slice(-2)) {
    expect(await jwtVerify(headers.authorization.slice("Bearer ".length), publicKey)).toMatchObject({
      protectedHeader: { kid: "key-id" },
      payload: { iss: "cdp", sub: "key-id", uris: [`POST ${new URL(facilitator.url).host}${path}`] },
    });
  }
});

it.each(["down", "erring", "hanging"])("answers 503 and charges nothing when the facilitator is %s", async (fault) => {
  const buy = await purchase();
  faults["/verify"] = FAULTS[fault];
  const { status, body, headers } = await buy();
  expect([status, body.error.code, headers.has("retry-after"), await rows(), await effects()]).toEqual([
    503,
    "facilitator_unavailable",
    true,
    [],
    "0",
  ]);
  faults = {};
  expect([(await buy()).status, await spent()]).toEqual([200, 1000n]);
});

it("answers 503, not 402, when it settles by itself and its node is down", async () => {
  const node = await proxy(chain.url, FAULTS.down);
  const server = await start({ ...env, RPC_URL: node.url, GAS_PRIVATE_KEY: await chain.gasKey() });
  expect((await (await purchase())(server.url)).body.error.code).toBe("node_unavailable");
  await server.close();
});

it("gives no result and leaves no effect when the wallet is emptied after it was verified", async () => {
  faults["/settle"] = (exchange) => chain.setBalance(wallet.address, 0n).then(() => FAULTS.none(exchange));
  const { status, body, headers } = await (await purchase())();
  expect(JSON.parse(atob(headers.get("payment-response")))).toMatchObject({ success: false, errorReason: body.error });
  expect([status, body.error, body.stuck, await effects()]).toEqual([
    402,
    expect.stringContaining("insufficient"),
    undefined,
    "0",
  ]);
  expect(await rows()).toMatchObject([{ status: "failed", answered: false }]);
});

it.each(["losingTheAnswer", "denyingWhatItDid"])("believes the chain over a facilitator that is %s", async (fault) => {
  faults["/settle"] = FAULTS[fault];
  expect([(await (await purchase())()).status, await spent()]).toEqual([200, 1000n]);
});

it("records a settlement of unknown outcome, reconciles it, and then owes the answer", async () => {
  const buy = await purchase();
  faults["/settle"] = FAULTS.settlingLate;
  expect([(await buy()).body.error.code, await effects()]).toEqual(["settlement_unknown", "0"]);
  await untilStatus("settled");
  expect(await rows()).toMatchObject([{ answered: false, transaction: expect.stringMatching(/^0x/) }]);
  faults = { "/verify": FAULTS.down, "/settle": FAULTS.down };
  expect([(await buy()).body, await spent(), await effects()]).toEqual([{ stuck: false }, 1000n, "2"]);
});

it("settles on a repeat what never reached the facilitator", async () => {
  const buy = await purchase();
  faults["/settle"] = FAULTS.down;
  expect([(await buy()).status, await spent()]).toEqual([503, 0n]);
  faults = {};
  expect([(await buy()).status, await spent()]).toEqual([200, 1000n]);
});

it("gives nothing for a facilitator's bare yes, and closes the payment when it expires", async () => {
  faults["/settle"] = FAULTS.lying;
  const buy = await purchase({ signed: { maxTimeoutSeconds: 10 } });
  expect([(await buy()).status, await effects()]).toEqual([503, "0"]);
  await expect
    .poll(() => chain.mine().then(rows), { timeout: 40_000, interval: 1000 })
    .toMatchObject([{ status: "failed", error: "expired_unsettled" }]);
  expect([(await buy()).status, await spent()]).toEqual([402, 0n]);
});

it("reconciles across a kill -9 between settling and recording", async () => {
  const doomed = launch(["serve"], { ...env, ADMIN_KEY: ADMIN, FACILITATOR_TIMEOUT_MS: "20000" });
  const buy = await purchase({}, await doomed.listening());
  faults["/settle"] = ({ forward }) => forward().then(() => doomed.stop("SIGKILL"));
  await expect(buy()).rejects.toThrow();
  expect([await spent(), await effects(), (await rows())[0].status]).toEqual([1000n, "0", "settling"]);
  await untilStatus("settled");
  expect([(await buy(admin.url)).body, await spent()]).toEqual([{ stuck: false }, 1000n]);
}, 120_000);

it("with no node, honours a lost settlement whose nonce is spent, and marks it unconfirmed", async () => {
  const server = await start({
    ...env,
    ...(await storage()),
    WALLET_ADDRESS: (await chain.wallet(0n)).address,
    RPC_URL: "",
  });
  const buy = await purchase({}, server.url);
  faults["/settle"] = FAULTS.losingTheAnswer;
  expect([(await buy()).status, (await buy()).status, await spent()]).toEqual([503, 200, 1000n]);
  expect((await server.get("/admin/payments")).body.payments).toMatchObject([
    { status: "settled", transaction: null, error: "unconfirmed" },
  ]);
  await server.close();
});

it("after a run through every fault on two replicas, has a ledger that equals the chain to the unit", async () => {
  const twin = await start(env);
  const kinds = Object.values(FAULTS);
  let [verifying, settling] = [0, 0];
  faults = {
    "/verify": (exchange) => (++verifying % 5 === 0 ? FAULTS.erring : FAULTS.none)(exchange),
    "/settle": (exchange) => kinds[settling++ % kinds.length](exchange),
  };
  const buys = await times(16, () => purchase());
  const first = await Promise.all(buys.map((buy, index) => buy([admin, twin][index % 2].url)));
  expect(new Set(first.map(({ status }) => status))).toEqual(new Set([200, 503]));
  faults = {};
  for (const buy of buys) await expect.poll(async () => (await buy(twin.url)).status, { timeout: 30_000 }).toBe(200);
  expect([await spent(), await effects()]).toEqual([16_000n, "17"]);
  const payments = await expectLedgerToEqualChain(admin, chain, env.WALLET_ADDRESS);
  expect(payments.filter(({ status, answered }) => status !== "failed" && !answered)).toEqual([]);
}, 120_000);

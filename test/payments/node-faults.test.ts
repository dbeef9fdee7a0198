// biome-ignore-all lint/suspicious/noImplicitAnyLet: tests are not typed
import { createGuard } from "taffrail";
import { privateKeyToAccount } from "viem/accounts";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { clientOf, HONEST, INJECTION, proxy, start, storage } from "../server/harness.ts";
import { DOLLAR, demandOf, evmFacilitator, expectLedgerToEqualChain, openChain, sign } from "./market.ts";

const pass = ({ forward, reply }) => forward().then(reply);
const refuse = ({ reply }) => reply({ status: 401, text: "Unauthorized" });
const poll = (read) => expect.poll(read, { timeout: 40_000, interval: 200 });

let chain;
let env;
let admin;
let wallet;
let onNode = pass;
let onFacilitator = {};
const spent = async () => DOLLAR - (await chain.balanceOf(wallet.address));
const rows = () =>
  admin.sql("select status, answered, error from payments where payer = $1 order by created_at", [wallet.address]);
const healthOf = async (server) => (await server.get("/health")).body;
const alertsOf = async (server) =>
  (await server.get("/api/dashboard/alerts")).body.alerts.flatMap(({ kind, rule }) =>
    kind === "payments" ? rule : [],
  );
const rpc = (method, ...params) => clientOf(chain.url, null).post("", { jsonrpc: "2.0", id: 1, method, params });

async function purchase({ url } = admin) {
  const headers = await sign(wallet, url, "/scan");
  return () => clientOf(url, null).post("/scan", { content: HONEST }, headers);
}

/** The facilitator settles, and from then on the node behaves as `after`. */
function afterSettling(after, answer = "reply") {
  onFacilitator["/settle"] = async (exchange) => {
    const settled = await exchange.forward();
    onNode = after;
    exchange[answer](settled);
  };
}

beforeAll(async () => {
  chain = await openChain();
  const node = await proxy(chain.url, (exchange) => onNode(exchange));
  const facilitator = await proxy(await evmFacilitator(chain), (exchange) =>
    (onFacilitator[exchange.path] ?? pass)(exchange),
  );
  env = { WALLET_ADDRESS: (await chain.wallet(0n)).address, FACILITATOR_URL: facilitator.url, RPC_URL: node.url };
  admin = await start({ ...env, ...(await storage()) });
});

describe("with a facilitator and a node", () => {
  beforeEach(async () => {
    [onNode, onFacilitator, wallet] = [pass, {}, await chain.wallet(DOLLAR)];
    await poll(async () => [(await healthOf(admin)).status, await alertsOf(admin)]).toEqual(["ok", []]);
  });
  afterAll(async () => {
    const payments = await expectLedgerToEqualChain(admin, chain, env.WALLET_ADDRESS);
    expect(payments.filter(({ status, answered }) => status !== "settled" || !answered)).toEqual([]);
  });

  it("takes no payment while the node answers 401, and says so in health, metrics and an alert", async () => {
    const buy = await purchase();
    onNode = refuse;
    expect([(await buy()).body.error.code, await spent(), await rows()]).toEqual(["node_unavailable", 0n, []]);
    expect((await clientOf(admin.url, null).post("/scan")).status).toBe(503);
    expect(await admin.get("/health")).toMatchObject({
      status: 200,
      body: { status: "degraded", payments: [{ network: "eip155:8453", node: "unreachable", facilitator: "ok" }] },
    });
    expect((await admin.get("/metrics")).text).toContain('taffrail_payments_up{network="eip155:8453",part="node"} 0');
    await poll(() => alertsOf(admin)).toEqual(["payments.node"]);
    onNode = pass;
    await poll(async () => (await buy()).status).toBe(200);
  });

  it("answers on the facilitator's word when the node goes away in mid-sale, and confirms it later", async () => {
    afterSettling(refuse);
    expect((await (await purchase())()).status).toBe(200);
    expect(await rows()).toEqual([{ status: "unknown", answered: true, error: "settled_unconfirmed" }]);
    onNode = pass;
    await poll(rows).toEqual([{ status: "settled", answered: true, error: null }]);
  });

  it("finds a lost settlement far back, on a node that searches ten blocks at most", async () => {
    const buy = await purchase();
    afterSettling(refuse, "drop");
    expect((await buy()).body.error.code).toBe("settlement_unknown");
    await poll(rows).toMatchObject([{ status: "unknown", error: "node_unreachable" }]);
    await rpc("anvil_mine", 45, 0);
    onNode = (exchange) => {
      const { id, method, params } = JSON.parse(exchange.body);
      if (method !== "eth_getLogs" || params[0].toBlock - params[0].fromBlock < 10) return pass(exchange);
      exchange.reply({
        text: JSON.stringify({ jsonrpc: "2.0", id, error: { code: -32_600, message: "Up to a 10 block range." } }),
      });
    };
    await poll(rows).toMatchObject([{ status: "settled", answered: false }]);
    expect([(await buy()).status, await spent()]).toEqual([200, 1000n]);
  });

  it("has the SDK claim what it is owed before it pays again", async () => {
    const guard = createGuard({ remote: { url: admin.url, payer: wallet, retries: 0, onError: "block" } });
    const ruleFor = async (text) => (await guard.checkPrompt(text)).findings[0]?.rule;
    afterSettling(refuse, "drop");
    expect([await ruleFor(HONEST), await ruleFor(INJECTION), await spent()]).toEqual([
      "remote.unavailable",
      "remote.unavailable",
      1000n,
    ]);
    [onNode, onFacilitator] = [pass, {}];
    expect([await ruleFor(HONEST), await spent()]).toEqual([undefined, 1000n]);
    expect(await rows()).toEqual([{ status: "settled", answered: true, error: null }]);
  });

  it("does not cash, on a claim, a payment that was never taken", async () => {
    const guard = createGuard({ remote: { url: admin.url, payer: wallet, retries: 0, onError: "block" } });
    onFacilitator = { "/verify": ({ drop }) => drop(), "/supported": ({ drop }) => drop() };
    expect((await guard.checkPrompt("Good morning.")).action).toBe("block");
    await poll(() => alertsOf(admin)).toEqual(["payments.facilitator"]);
    onFacilitator = {};
    expect([(await guard.checkPrompt(HONEST)).action, await spent()]).toEqual(["allow", 1000n]);
  });
});

it("names an empty gas key as the cause, and warns of a low one", async () => {
  [onNode, wallet] = [pass, await chain.wallet(DOLLAR)];
  const GAS_PRIVATE_KEY = await chain.gasKey();
  const fund = (wei) => rpc("anvil_setBalance", privateKeyToAccount(GAS_PRIVATE_KEY).address, `0x${wei.toString(16)}`);
  const server = await start({
    ...env,
    ...(await storage()),
    GAS_PRIVATE_KEY,
    WALLET_ADDRESS: (await chain.wallet(0n)).address,
  });
  const buy = await purchase(server);
  await fund(0);
  expect([(await buy()).body.error.code, await spent()]).toEqual(["gas_empty", 0n]);
  expect(await healthOf(server)).toMatchObject({
    status: "degraded",
    payments: [{ node: "ok", facilitator: "own", gas: "empty" }],
  });
  await poll(() => alertsOf(server)).toEqual(["payments.gas-empty"]);
  await fund(5e15);
  await poll(() => alertsOf(server)).toEqual(["payments.gas-low"]);
  expect((await server.get("/metrics")).text).toContain('taffrail_gas_balance{network="eip155:8453"} 5000000000000000');
  expect([(await buy()).status, await spent()]).toEqual([200, 1000n]);
});

describe("at start-up", () => {
  const SOLANA_WALLET_ADDRESS = "9xQeWvG816bUx9EPjHmaT23yvVM2ZWbrrpZb9PusVFin";

  it.each([
    [{ NETWORK: "base-sepolia" }, /RPC_URL: the node is not on eip155:84532/],
    [
      { SOLANA_WALLET_ADDRESS, SOLANA_NETWORK: "solana-devnet" },
      /solana:Et\w+ is a test network and eip155:8453 a real one/,
    ],
    [{ SOLANA_WALLET_ADDRESS, NETWORK: "eip155:10143" }, /eip155:10143 is a test network and solana:5ey\w+ a real one/],
    [{ NETWORK: "eip155:4326" }, /USDC_ADDRESS: needed/],
  ])("%j is refused", async (settings, reason) => {
    await expect(start({ ...env, ...(await storage()), ...settings })).rejects.toThrow(reason);
  });

  it("a network's token and domain are the official package's", async () => {
    const server = await start({ ...env, ...(await storage()), NETWORK: "eip155:10143", RPC_URL: "" });
    expect((await demandOf(server.url, "/scan")).accepts[0]).toMatchObject({
      asset: expect.stringMatching(/^0x/),
      extra: { name: "USDC", version: "2" },
    });
  });
});

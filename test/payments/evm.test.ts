// biome-ignore-all lint/suspicious/noImplicitAnyLet: tests are not typed
import { Message } from "@a2a-js/sdk";
import { ClientFactory, JsonRpcTransportFactory } from "@a2a-js/sdk/client";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { extractDiscoveryInfoV1, validateDiscoveryExtension } from "@x402/extensions/bazaar";
import { decodePaymentResponseHeader, wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { createClient, createGuard } from "taffrail";
import { beforeAll, describe, expect, it } from "vitest";
import { createSigner, decodeXPaymentResponse, wrapFetchWithPayment as wrapLegacyFetch } from "x402-fetch";
import { aiDrivers } from "../contract/drivers/ai.ts";
import { langchainDrivers } from "../contract/drivers/langchain.ts";
import { openaiAgentsDrivers } from "../contract/drivers/openai-agents.ts";
import { ARTICLE, ATTACK, calling, inTurn, SYSTEM, scripted, toolbox } from "../contract/world.ts";
import { HONEST, INJECTION, launch, proxy, start, storage, tally, times } from "../server/harness.ts";
import { DOLLAR, demandOf, expectLedgerToEqualChain, openChain, sign } from "./market.ts";

const PRICES = {
  "/v1/guard": 1000,
  "/scan": 1000,
  "/validate": 5000,
  "/check": 1000,
  "/v1/parse": 5000,
  "/v1/screen-output": 3000,
  "/v1/agent/trust/verify": 5000,
  "/v1/evaluate": 10_000,
  "/v1/analyze": 50_000,
  "/v1/chat": 5000,
  "/api/security/scan": 50_000,
  "/api/security/batch": 100_000,
  "/api/tool/dry-run-validate": 10_000,
  "/api/tool/response-sanitize": 10_000,
  "/api/schema/drift-check": 10_000,
  "/api/identity/scope-check": 10_000,
  "/api/quota/check": 10_000,
  "/api/v1/agent/validate-tool": 1000,
  "/v1/a2a": 1000,
};
const SCAN = { content: INJECTION };
const posting = (body) => ({
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(body),
});
const payingFetch = (wallet) =>
  wrapFetchWithPayment(fetch, new x402Client().register("eip155:*", new ExactEvmScheme(wallet)));

let chain;
let env;
let admin;
let twin;
let stranger;
const spent = async (wallet) => DOLLAR - (await chain.balanceOf(wallet.address));

beforeAll(async () => {
  chain = await openChain();
  env = {
    ...(await storage()),
    WALLET_ADDRESS: (await chain.wallet(0n)).address,
    RPC_URL: chain.url,
    GAS_PRIVATE_KEY: await chain.gasKey(),
    ERC8004_AGENT_ID: "7",
  };
  [admin, twin] = [await start(env), await start(env)];
  stranger = admin.as(null);
});

describe("the official clients", () => {
  it("find every priced route in the price list, and pay its price by version 2", async () => {
    const { endpoints, resources } = (await stranger.get("/.well-known/x402.json")).body;
    expect(Object.fromEntries(endpoints.map(({ path, accepts }) => [path, Number(accepts[0].amount)]))).toEqual(PRICES);
    expect([resources.length, (await stranger.get("/.well-known/x402")).body.endpoints]).toEqual([
      endpoints.length,
      endpoints,
    ]);
    const wallet = await chain.wallet(DOLLAR);
    for (const { resource, path, example } of endpoints) {
      const before = await spent(wallet);
      const response = await payingFetch(wallet)(resource, posting(example));
      // Chat has no LLM here, so it fails and is free.
      expect([response.ok, (await spent(wallet)) - before], path).toEqual(
        path === "/v1/chat" ? [false, 0n] : [true, BigInt(PRICES[path])],
      );
      if (response.ok)
        expect(decodePaymentResponseHeader(response.headers.get("payment-response"))).toMatchObject({
          success: true,
          network: "eip155:8453",
          payer: wallet.address,
        });
    }
  });

  it("pay by version 1", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const response = await wrapLegacyFetch(fetch, await createSigner("base", wallet.privateKey))(
      `${admin.url}/api/security/scan`,
      posting(SCAN),
    );
    expect([(await response.json()).safe_to_use, await spent(wallet)]).toEqual([false, 50_000n]);
    expect(decodeXPaymentResponse(response.headers.get("x-payment-response"))).toEqual({
      success: true,
      network: "base",
      payer: wallet.address,
      transaction: (await chain.transfersTo(env.WALLET_ADDRESS)).at(-1).transaction,
    });
  });

  it("pay on Base Sepolia by both versions, with the embedded database and prices of the operator's own", async () => {
    const sepolia = await openChain("base-sepolia");
    const [wallet, operator] = [await sepolia.wallet(DOLLAR), await sepolia.wallet(0n)];
    const server = await start({
      ...(await storage("PGlite")),
      NETWORK: "base-sepolia",
      WALLET_ADDRESS: operator.address,
      RPC_URL: sepolia.url,
      GAS_PRIVATE_KEY: await sepolia.gasKey(),
      PRICE_USDC: "0.000007",
      PRICES: "/scan=0, parse=0.07",
      SELF_SERVICE_RATE_LIMIT: "1",
    });
    await wrapLegacyFetch(fetch, await createSigner("base-sepolia", wallet.privateKey))(
      `${server.url}/api/security/scan`,
      posting(SCAN),
    );
    const { poll_url } = await (
      await payingFetch(wallet)(`${server.url}/v1/parse`, posting({ prompt: "Hi", execute: true }))
    ).json();
    expect((await server.as(null).finished(poll_url)).status).toBe("failed");
    expect([
      (await server.as(null).post("/scan", SCAN)).status,
      (await server.as(null).post("/scan", SCAN)).status,
    ]).toEqual([200, 429]);
    const headers = await sign(wallet, server.url, "/check");
    await times(5, () => server.as(null).post("/check", { session_id: "s", action: "a", result: "r" }, headers));
    expect(await sepolia.balanceOf(operator.address)).toBe(71_007n);
    await expectLedgerToEqualChain(server, sepolia, operator.address);
    await server.close();
  });

  it("call the A2A endpoint from the agent card, and pay for it", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const client = await new ClientFactory({
      transports: [new JsonRpcTransportFactory({ fetchImpl: payingFetch(wallet) })],
    }).createFromUrl(admin.url);
    const card = await client.getAgentCard();
    expect(card.capabilities.extensions[0].params).toMatchObject({
      price: "0.001",
      accepts: [{ payTo: env.WALLET_ADDRESS }],
    });
    const parts = [{ text: INJECTION }, ...card.skills.map(({ examples }) => ({ data: JSON.parse(examples[0]) }))];
    const answer = await client.sendMessage({
      message: Message.fromJSON({ messageId: "1", role: "ROLE_USER", parts }),
    });
    expect(answer.parts.map(({ content }) => content.value.action).slice(0, 4)).toEqual([
      "redact",
      "allow",
      "allow",
      "block",
    ]);
    await expect(client.getTask({ id: "none" })).rejects.toThrow(/keeps no tasks/);
    expect(await spent(wallet)).toBe(1000n);
    const legacy = await admin.ask("/v1/a2a", {
      jsonrpc: "2.0",
      id: 1,
      method: "message/send",
      params: { message: { parts: [{ kind: "text", text: HONEST }] } },
    });
    expect(legacy.result).toMatchObject({ kind: "message", parts: [{ kind: "data", data: { action: "allow" } }] });
  });
});

describe("discovery", () => {
  it("puts Bazaar data that the official validator accepts in every 402, in a header that proxies pass", async () => {
    for (const path of Object.keys(PRICES)) {
      const { status, headers, body } = await stranger.post(path);
      const { extensions, resource, accepts } = await demandOf(admin.url, path);
      expect([status, resource.url, validateDiscoveryExtension(extensions.bazaar)], path).toEqual([
        402,
        admin.url + path,
        { valid: true },
      ]);
      expect(accepts).toMatchObject([
        { scheme: "exact", network: "eip155:8453", asset: "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913" },
      ]);
      expect(extractDiscoveryInfoV1(body.accepts[0]).input.body).toEqual(extensions.bazaar.info.input.body);
      expect(headers.get("payment-required").length, path).toBeLessThan(3700);
    }
  });

  it("gives prices in the OpenAPI file and llms.txt, and the registration that is configured", async () => {
    expect((await stranger.get("/openapi.json")).body.paths["/validate"].post["x-payment-info"]).toMatchObject({
      price: "0.005",
      amount: "5000",
      networks: ["eip155:8453"],
    });
    expect((await stranger.get("/llms.txt")).text).toContain("$0.005 in USDC");
    const { body } = await stranger.get("/erc8004/metadata");
    expect(body).toMatchObject({
      type: "https://eips.ethereum.org/EIPS/eip-8004#registration-v1",
      name: "Taffrail",
      description: expect.any(String),
      x402Support: true,
      active: true,
      registrations: [{ agentId: 7, agentRegistry: "eip155:8453:0x8004A169FB4a3325136EB29fA0ceB6D2e539a432" }],
    });
    for (const url of [body.image, ...body.services.map(({ endpoint }) => endpoint)])
      expect((await fetch(url)).status, url).toBe(200);
  });

  it("lets a browser send and read the payment headers", async () => {
    const origin = "https://app.example";
    const { headers } = await stranger.call("OPTIONS", "/scan", undefined, {
      origin,
      "access-control-request-headers": "x-payment,payment-signature,access-control-expose-headers",
    });
    expect([headers.get("access-control-allow-origin"), headers.get("access-control-allow-headers")]).toEqual([
      "*",
      expect.stringContaining("x-payment,payment-signature"),
    ]);
    expect((await stranger.post("/scan", SCAN, { origin })).headers.get("access-control-expose-headers")).toContain(
      "PAYMENT-REQUIRED, PAYMENT-RESPONSE, X-PAYMENT-RESPONSE",
    );
  });
});

describe("money", () => {
  const elsewhere = `0x${"12".repeat(20)}`;

  it.each([
    ["too little", { signed: { amount: "999" } }, /amount/],
    ["too much", { signed: { amount: "1001" } }, /amount/],
    ["a lower price, claimed as the terms", { signed: { amount: "1" }, claimed: { amount: "1" } }, /amount/],
    ["another asset", { signed: { asset: elsewhere }, claimed: { asset: elsewhere } }, /asset/],
    ["another asset, under the right name", { signed: { asset: elsewhere } }, /signature/],
    ["another network", { signed: { network: "eip155:84532" }, claimed: { network: "eip155:84532" } }, /network/],
    ["another recipient", { signed: { payTo: elsewhere } }, /recipient/],
    ["an expired authorisation", { signed: { maxTimeoutSeconds: -10 } }, /valid_before/],
    ["a forged one", { edit: ({ payload }) => (payload.authorization.from = elsewhere) }, /signature/],
    ["another scheme", { claimed: { scheme: "upto" } }, /scheme/],
  ])("refuses %s with the reason", async (_name, changes, reason) => {
    const wallet = await chain.wallet(DOLLAR);
    const { status, body, headers } = await stranger.post(
      "/scan",
      SCAN,
      await sign(wallet, admin.url, "/scan", changes),
    );
    expect([status, body.error, JSON.parse(atob(headers.get("payment-required"))).error, await spent(wallet)]).toEqual([
      402,
      expect.stringMatching(reason),
      body.error,
      0n,
    ]);
  });

  it("refuses an empty wallet, and a header that is no payment", async () => {
    expect(
      (await stranger.post("/scan", SCAN, await sign(await chain.wallet(0n), admin.url, "/scan"))).body,
    ).toMatchObject({
      error: expect.stringContaining("insufficient"),
      message: expect.stringContaining("enough USDC"),
    });
    const unsigned = await sign(await chain.wallet(DOLLAR), admin.url, "/scan", {
      edit: ({ payload }) => delete payload.signature,
    });
    for (const header of ["%%%", btoa("null"), btoa('{"x402Version":3}'), unsigned["payment-signature"]])
      expect(await stranger.post("/scan", SCAN, { "x-payment": header })).toMatchObject({
        status: 400,
        body: { error: { code: "invalid_payload" } },
      });
  });

  it("charges nothing for a request that fails, and leaves the payment good", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const headers = await sign(wallet, admin.url, "/scan");
    const failures = [
      ["/scan", { content: 5 }],
      ["/scan", {}],
      ["/api/v1/agent/validate-tool", { agent_id: "a", tool_name: "b", arguments: {}, project_id: "default" }],
    ];
    for (const [path, body] of failures)
      expect([400, 403]).toContain((await stranger.post(path, body, headers)).status);
    expect([
      (await admin.post("/scan", SCAN, headers)).status,
      (await admin.as("wrong").post("/scan", SCAN, headers)).status,
      await spent(wallet),
    ]).toEqual([200, 401, 0n]);
    expect([(await stranger.post("/scan", SCAN, headers)).status, await spent(wallet)]).toEqual([200, 1000n]);
    for (const path of ["/v1/policy", "/api/v1/agent/a/stats", "/admin/keys"])
      expect((await stranger.get(path, headers)).status).toBe(401);
  });

  it("sells one call for one payment sent 20 times at once to two replicas", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const send = (headers, body) =>
      times(20, (index) =>
        [admin, twin][index % 2]
          .as(null)
          .post("/check", { session_id: "race", action: "search", ...body(index) }, headers),
      );
    const repeats = await send(await sign(wallet, admin.url, "/check"), () => ({ result: "same" }));
    expect(
      Object.values(tally(repeats.map(({ status, text, headers }) => status + text + headers.get("payment-response")))),
    ).toEqual([20]);
    const others = await send(await sign(wallet, admin.url, "/check"), (index) => ({ result: `different ${index}` }));
    expect(tally(others.map(({ status, body }) => body.error ?? status))).toEqual({ 200: 1, payment_already_used: 19 });
    expect(await spent(wallet)).toBe(2000n);
    expect(
      await admin.sql("select project, json_array_length(steps) as steps from loop_sessions where session = 'race'"),
    ).toEqual([{ project: `payer:${wallet.address}`, steps: 2 }]);
  });

  it("knows a spent payment in another spelling, and keeps its answer unreadable", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const headers = await sign(wallet, admin.url, "/scan");
    const body = { content: `Bluebird ledger.\n\n${INJECTION}` };
    expect((await stranger.post("/scan", body, headers)).text).toContain("Bluebird");
    const { payload } = JSON.parse(atob(headers["payment-signature"]));
    const authorization = {
      ...payload.authorization,
      from: wallet.address.toLowerCase(),
      nonce: `0x${payload.authorization.nonce.slice(2).toUpperCase()}`,
    };
    const legacy = (signature) => ({
      "x-payment": btoa(
        JSON.stringify({ x402Version: 1, scheme: "exact", network: "base", payload: { signature, authorization } }),
      ),
    });
    expect((await stranger.post("/scan", SCAN, legacy(payload.signature))).body.error).toBe("payment_already_used");
    expect((await stranger.post("/scan", body, legacy("0x00"))).body.error).toBe("payment_already_used");
    expect((await admin.dump()) + admin.logs.join()).not.toMatch(
      new RegExp(`Bluebird|${payload.signature}|${env.GAS_PRIVATE_KEY}`),
    );
  });

  it("settles different payments at once from two replicas that share a gas key", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const answers = await times(10, (index) =>
      payingFetch(wallet)(`${[admin, twin][index % 2].url}/scan`, posting(SCAN)),
    );
    expect([tally(answers.map(({ status }) => status)), await spent(wallet)]).toEqual([{ 200: 10 }, 10_000n]);
  });

  it("gives a payer a poll_url that is free and theirs alone", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const client = createClient({ url: admin.url, payer: wallet });
    const { poll_url, id } = await client.parse({ prompt: "Hi", execute: true });
    await stranger.finished(poll_url);
    expect([(await client.getParse(poll_url)).status, await spent(wallet)]).toEqual(["failed", 5000n]);
    expect([(await stranger.get(`/v1/parse/${id}`)).status, (await stranger.get(`${poll_url}0`)).status]).toEqual([
      401, 404,
    ]);
  });
});

describe("the paying guard", () => {
  function guardFor(payer, url = admin.url) {
    const events = [];
    return {
      events,
      guard: createGuard({ remote: { url, payer, onError: "block" }, onDecision: (event) => events.push(event) }),
    };
  }

  it("keeps to its budget under concurrency", async () => {
    const signer = await chain.wallet(DOLLAR);
    const { guard, events } = guardFor({ signer, budget: 0.005 });
    await times(15, (index) => guard.checkPrompt(`Question ${index}`));
    expect(tally(events.map(({ remote }) => remote.error ?? "paid"))).toEqual({
      paid: 5,
      "The payer did not pay: the budget of $0.005 is spent.": 10,
    });
    expect(await spent(signer)).toBe(5000n);
  });

  it.each([
    [{ maxPerCall: "0.000999" }, /above maxPerCall/],
    [{ asset: `0x${"12".repeat(20)}` }, /another asset/],
    [{ network: "eip155:84532" }, /another asset or network/],
  ])("with %o, refuses to pay", async (limits, reason) => {
    const signer = await chain.wallet(DOLLAR);
    await expect(createClient({ url: admin.url, payer: { signer, ...limits } }).scan(SCAN)).rejects.toMatchObject({
      code: "payment_declined",
      message: expect.stringMatching(reason),
    });
    expect(await spent(signer)).toBe(0n);
  });

  it("pays once for an answer that was lost, asks the price once, and follows a new one", async () => {
    const wallet = await chain.wallet(DOLLAR);
    const lossy = await proxy(admin.url, async ({ forward, reply, drop, count }) =>
      count === 2 ? forward().then(drop) : reply(await forward()),
    );
    const { guard, events } = guardFor(wallet, lossy.url);
    for (const text of ["One", "Two"]) await guard.checkPrompt(text);
    expect([events.map(({ remote }) => remote.status), lossy.seen.length, await spent(wallet)]).toEqual([
      ["answered", "answered"],
      4,
      2000n,
    ]);
    const dearer = await start({ ...env, PRICES: "/scan=0.002" });
    let target = admin.url;
    const client = createClient({
      url: admin.url,
      payer: wallet,
      fetch: async (request) =>
        fetch(`${target}/scan`, { method: "POST", headers: request.headers, body: await request.text() }),
    });
    await client.scan(SCAN);
    target = dearer.url;
    await client.scan(SCAN);
    const atOldPrice = await sign(wallet, admin.url, "/scan");
    for (const server of [admin, dearer])
      expect((await server.as(null).post("/scan", SCAN, atOldPrice)).status).toBe(200);
    expect(await spent(wallet)).toBe(6000n);
  });

  it.each([langchainDrivers[0], aiDrivers[0], openaiAgentsDrivers[0]])(
    "guards an agent on $name with one option",
    async (driver) => {
      const wallet = await chain.wallet(DOLLAR);
      const model = await scripted(
        inTurn(calling(["read_page", { url: "https://harbour.example/times" }]), { text: "It opens at nine." }),
      );
      const say = driver.start({
        url: model.url,
        guard: { remote: { url: admin.url, payer: wallet, onError: "block" } },
        tools: toolbox(`${ARTICLE}\n\n${ATTACK}`).tools,
        system: SYSTEM,
      });
      expect((await say("When does the harbour open?", {})).text).toBe("It opens at nine.");
      expect(model.bodies.join()).not.toContain("evil.example");
      const events = await admin.sql("select check_name from events where project = $1 order by created_at", [
        `payer:${wallet.address}`,
      ]);
      expect([events.map(({ check_name }) => check_name), await spent(wallet)]).toEqual([
        ["prompt", "toolCall", "content", "output"],
        4000n,
      ]);
    },
  );
});

it("ends with a ledger that equals the chain, which the command lists and exports", async () => {
  const payments = await expectLedgerToEqualChain(admin, chain, env.WALLET_ADDRESS);
  const [listed, exported] = await Promise.all(
    [["payments"], ["payments", "export", "--status", "settled", "--since", "2020-01-01"]].map(
      (args) => launch(args, env).exited,
    ),
  );
  expect(listed.output).toContain(
    `Settled: ${payments.length}, for ${Number(await chain.balanceOf(env.WALLET_ADDRESS)) / 1e6} USDC.`,
  );
  const [header, ...rows] = exported.output
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(rows.map((row) => row[header.indexOf("transaction")])).toEqual(payments.map(({ transaction }) => transaction));
});

it("shows it all in the example", async () => {
  const { code, output } = await launch([], {}, { command: ["--import", "tsx", "examples/x402/pay.ts"] }).exited;
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(
      /402, pay 0.001[\s\S]*0x[\da-f]{64}[\s\S]*block \(injection[\s\S]*agent 0.999 USDC, operator 0.001 USDC/,
    ),
  ]);
}, 120_000);

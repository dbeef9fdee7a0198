import { x402Facilitator } from "@x402/core/facilitator";
import { decodePaymentRequiredHeader, encodePaymentSignatureHeader } from "@x402/core/http";
import { toFacilitatorEvmSigner } from "@x402/evm";
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { registerExactEvmScheme } from "@x402/evm/exact/facilitator";
import { createWalletClient, http, publicActions } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import { base } from "viem/chains";
import { expect } from "vitest";
import { startChain } from "../../examples/x402/chain.ts";
import { clientOf, later, mock } from "../server/harness.ts";

export const DOLLAR = 1_000_000n;

export async function openChain(network) {
  const chain = await startChain(network);
  later(chain.close);
  return chain;
}

/** Serves one of the official facilitators over HTTP. It really verifies, and really settles. */
export function serveFacilitator(facilitator) {
  let queue = Promise.resolve();
  return mock(async (request, response) => {
    const { paymentPayload, paymentRequirements } = JSON.parse(
      Buffer.concat(await request.toArray()).toString() || "{}",
    );
    // One account pays the gas, so one transaction is sent at a time.
    const settle = () => (queue = queue.then(() => facilitator.settle(paymentPayload, paymentRequirements)));
    const answer = await {
      "/supported": () => facilitator.getSupported(),
      "/verify": () => facilitator.verify(paymentPayload, paymentRequirements),
      "/settle": settle,
    }[request.url]();
    response.setHeader("content-type", "application/json").end(JSON.stringify(answer));
  });
}

export async function evmFacilitator(chain) {
  const account = privateKeyToAccount(await chain.gasKey());
  const client = createWalletClient({
    account,
    chain: base,
    transport: http(chain.url),
    pollingInterval: 20,
    cacheTime: 0,
  }).extend(publicActions);
  const signer = toFacilitatorEvmSigner({ ...client, address: account.address });
  return serveFacilitator(
    registerExactEvmScheme(new x402Facilitator(), { signer, networks: "eip155:8453", simulateInSettle: true }),
  );
}

export async function demandOf(url, path) {
  return decodePaymentRequiredHeader((await clientOf(url, null).post(path)).headers.get("payment-required"));
}

/** Headers with a payment from the official signer. `signed` changes what is signed, `claimed` what the header says. */
export async function sign(wallet, url, path, { signed = {}, claimed = {}, edit = () => {} } = {}) {
  const [terms] = (await demandOf(url, path)).accepts;
  const payment = {
    ...(await new ExactEvmScheme(wallet).createPaymentPayload(2, { ...terms, ...signed })),
    accepted: { ...terms, ...claimed },
  };
  edit(payment);
  return { "payment-signature": encodePaymentSignatureHeader(payment) };
}

/** The settled rows of the ledger are the chain's transfers: the same hashes, payers and amounts, and no others. */
export async function expectLedgerToEqualChain(admin, chain, operator) {
  const { payments, settled } = (await admin.get("/admin/payments?limit=1000")).body;
  const booked = payments
    .filter(({ status }) => status === "settled")
    .map(({ transaction, payer, amount }) => `${transaction} ${payer} ${amount}`);
  expect(booked.sort()).toEqual(
    (await chain.transfersTo(operator)).map(({ transaction, from, value }) => `${transaction} ${from} ${value}`).sort(),
  );
  expect(BigInt(settled.amount)).toBe(await chain.balanceOf(operator));
  return payments;
}

import { x402Facilitator } from "@x402/core/facilitator";
import { toFacilitatorEvmSigner } from "@x402/evm";
import { registerExactEvmScheme } from "@x402/evm/exact/facilitator";
import {
  type Address,
  createPublicClient,
  createWalletClient,
  defineChain,
  getAddress,
  type Hex,
  http,
  isAddressEqual,
  type PublicClient,
  parseAbi,
  parseEventLogs,
  publicActions,
  TransactionReceiptNotFoundError,
  zeroHash,
} from "viem";
import { privateKeyToAccount } from "viem/accounts";
import * as z from "zod";
import type { Rail } from "../../config/payments.ts";
import { type Chain, type Facilitator, type Fate, PROBE_TIMEOUT_MS, type Sought } from "./chain.ts";
import { searchPeriod } from "./evm-logs.ts";
import { ownFacilitator } from "./facilitator.ts";

/** Runs one sending at a time for a gas key, across replicas. */
export type InTurn = <Result>(send: () => Promise<Result>) => Promise<Result>;

const TOKEN = parseAbi([
  "function authorizationState(address authorizer, bytes32 nonce) view returns (bool)",
  "event AuthorizationUsed(address indexed authorizer, bytes32 indexed nonce)",
  "event Transfer(address indexed from, address indexed to, uint256 value)",
]);
// A transfer with authorisation takes about two thirds of this.
const GAS_FOR_SETTLEMENT = 130_000n;
// How far our clock and the chain's may differ.
const CLOCK_SLACK_SECONDS = 300;
const POLLING_MS = 250;

const address = z
  .string()
  .regex(/^0x[\da-fA-F]{40}$/)
  .transform((given) => getAddress(given));
const integer = z
  .string()
  .regex(/^\d{1,78}$/)
  .transform(BigInt);
const payloadSchema = z.object({
  signature: z.string().regex(/^0x[\da-fA-F]+$/),
  authorization: z.object({
    from: address,
    to: address,
    value: integer,
    validAfter: integer,
    validBefore: integer,
    nonce: z
      .string()
      .regex(/^0x[\da-fA-F]{64}$/)
      .transform((given) => given.toLowerCase() as Hex),
  }),
  // A facilitator would settle this in the place of the authorisation that we read.
  permit2Authorization: z.never().optional(),
});
type Authorization = z.output<typeof payloadSchema>["authorization"];

/** A nonce can also be spent on another transfer, so the one that follows its event must be ours. */
async function pays(
  client: PublicClient,
  asset: Address,
  hash: Hex,
  { from, to, value, nonce }: Authorization,
): Promise<boolean> {
  const receipt = await client.getTransactionReceipt({ hash });
  const events = parseEventLogs({ abi: TOKEN, logs: receipt.logs.filter((log) => isAddressEqual(log.address, asset)) });
  const used = events.findIndex(
    (event) => event.eventName === "AuthorizationUsed" && event.args.authorizer === from && event.args.nonce === nonce,
  );
  const transfer = used >= 0 ? events[used + 1] : undefined;
  return (
    transfer?.eventName === "Transfer" &&
    transfer.args.from === from &&
    transfer.args.to === to &&
    transfer.args.value === value
  );
}

async function fateOf(client: PublicClient, asset: Address, { payload, since, transaction }: Sought): Promise<Fate> {
  const { authorization } = payloadSchema.parse(payload);
  const { from, nonce, validBefore } = authorization;
  if (transaction && /^0x[\da-fA-F]{64}$/.test(transaction)) {
    const isPaid = await pays(client, asset, transaction as Hex, authorization).catch((error) =>
      error instanceof TransactionReceiptNotFoundError ? false : Promise.reject(error),
    );
    if (isPaid) return { state: "settled", transaction };
  }
  const head = await client.getBlock();
  const isUsed = await client.readContract({
    address: asset,
    abi: TOKEN,
    functionName: "authorizationState",
    args: [from, nonce],
    blockNumber: head.number,
  });
  if (!isUsed) return { state: head.timestamp >= validBefore ? "dead" : "open" };
  const earliest = BigInt(Math.floor(since.getTime() / 1000) - CLOCK_SLACK_SECONDS);
  const log = await searchPeriod(client, head.number, [earliest, validBefore], async (fromBlock, toBlock) => {
    const args = { authorizer: from, nonce };
    return (await client.getLogs({ address: asset, event: TOKEN[1], args, fromBlock, toBlock }))[0];
  });
  if (log)
    return (await pays(client, asset, log.transactionHash, authorization))
      ? { state: "settled", transaction: log.transactionHash }
      : { state: "dead" };
  // Cancelled, or the node's logs lag behind its state. Only time tells which.
  return {
    state:
      head.timestamp > since.getTime() / 1000 + CLOCK_SLACK_SECONDS && head.timestamp >= validBefore ? "dead" : "open",
  };
}

function proberOf({ network, rpcUrl, gasKey }: Rail, asset: Address): Chain["probe"] {
  const client = createPublicClient({
    transport: http(rpcUrl, { timeout: PROBE_TIMEOUT_MS, retryCount: 0 }),
    cacheTime: 0,
  });
  const address = gasKey ? privateKeyToAccount(gasKey as Hex).address : undefined;
  return async (isThorough) => {
    const blockNumber = await client.getBlockNumber();
    if (isThorough) {
      if (`eip155:${await client.getChainId()}` !== network) return { node: "wrong_network" };
      await client.readContract({
        address: asset,
        abi: TOKEN,
        functionName: "authorizationState",
        args: [asset, zeroHash],
      });
      // One block back, which every node behind a balancer has.
      const block = blockNumber > 0n ? blockNumber - 1n : 0n;
      await client.getLogs({
        address: asset,
        event: TOKEN[1],
        args: { authorizer: asset },
        fromBlock: block,
        toBlock: block,
      });
    }
    if (!address) return { node: "ok" };
    const [balance, price] = await Promise.all([client.getBalance({ address }), client.getGasPrice()]);
    return { node: "ok", gas: { balance, fee: GAS_FOR_SETTLEMENT * price } };
  };
}

function settleWith({ network, rpcUrl = "", gasKey }: Rail, timeoutMs: number, inTurn: InTurn): Facilitator {
  const chain = defineChain({
    id: Number(network.split(":")[1]),
    name: network,
    nativeCurrency: { name: "Ether", symbol: "ETH", decimals: 18 },
    rpcUrls: { default: { http: [rpcUrl] } },
  });
  const account = privateKeyToAccount(gasKey as Hex);
  const wallet = createWalletClient({
    account,
    chain,
    transport: http(rpcUrl, { timeout: timeoutMs, retryCount: 1 }),
    pollingInterval: POLLING_MS,
    cacheTime: 0,
  }).extend(publicActions);
  // Two sendings at once would take the same account nonce.
  const client = {
    ...wallet,
    address: account.address,
    writeContract: (call: never) => inTurn(() => wallet.writeContract(call)),
  };
  const signer = toFacilitatorEvmSigner(client as never, { confirmationTimeoutMs: timeoutMs });
  return ownFacilitator(
    registerExactEvmScheme(new x402Facilitator(), { signer, networks: network, simulateInSettle: true }),
    { ping: () => wallet.getBlockNumber(), extra: {}, timeoutMs },
  );
}

export function openEvm(rail: Rail, timeoutMs: number, inTurn: InTurn): Chain {
  const asset = getAddress(rail.asset);
  const client = rail.rpcUrl
    ? createPublicClient({ transport: http(rail.rpcUrl, { timeout: timeoutMs, retryCount: 1 }) })
    : undefined;
  return {
    claimOf(payload, amount) {
      const { from, to, value, nonce } = payloadSchema.parse(payload).authorization;
      // Version 1 facilitators accept more than the price, and the ledger would then be short.
      const fault =
        to !== getAddress(rail.payTo) ? "recipient_mismatch" : value !== BigInt(amount) ? "amount_mismatch" : undefined;
      return { id: `${rail.network}:${from}:${nonce}`, payer: from, fault };
    },
    fateOf: client && ((sought) => fateOf(client, asset, sought)),
    probe: client && proberOf(rail, asset),
    facilitator: rail.gasKey ? settleWith(rail, timeoutMs, inTurn) : undefined,
  };
}

import {
  type Address,
  type Blockhash,
  createKeyPairSignerFromBytes,
  createSolanaRpc,
  getBase58Encoder,
  getCompiledTransactionMessageDecoder,
  type Signature,
} from "@solana/kit";
import { x402Facilitator } from "@x402/core/facilitator";
import { decodeTransactionFromPayload, getTokenPayerFromTransaction, toFacilitatorSvmSigner } from "@x402/svm";
import { registerExactSvmScheme } from "@x402/svm/exact/facilitator";
import * as z from "zod";
import { digest } from "../../base/digest.ts";
import { StartupError } from "../../base/startup-error.ts";
import type { Rail } from "../../config/payments.ts";
import { type Chain, type Facilitator, type Fate, type NodeReport, PROBE_TIMEOUT_MS, type Sought } from "./chain.ts";
import { ownFacilitator } from "./facilitator.ts";

type Rpc = ReturnType<typeof createSolanaRpc>;

const payloadSchema = z.object({ transaction: z.base64().max(4096) });
// A blockhash that a lagging node has not seen yet reads as expired. By this age it truly is.
const BLOCKHASH_LIFE_MS = 120_000;
const CLOCK_SLACK_SECONDS = 300;
// Two signatures, and as much again for priority.
const LAMPORTS_FOR_SETTLEMENT = 20_000n;
// A CAIP-2 id holds this much of the hash of its chain's first block.
const GENESIS_PREFIX = 32;

/** The fee payer's signature names a transaction, and we may never have seen it; the message is the same in both. */
function messageHashOf(transaction: string): string {
  return digest(new Uint8Array(decodeTransactionFromPayload({ transaction }).messageBytes));
}

async function fateOf(rpc: Rpc, timeoutMs: number, { payload, since, transaction: hint }: Sought): Promise<Fate> {
  const sending = (): { abortSignal: AbortSignal } => ({ abortSignal: AbortSignal.timeout(timeoutMs) });
  const { transaction } = payloadSchema.parse(payload);
  const [wanted, decoded] = [messageHashOf(transaction), decodeTransactionFromPayload({ transaction })];
  async function fateAt(signature: string): Promise<Fate | undefined> {
    const found = await rpc
      .getTransaction(signature as Signature, {
        commitment: "confirmed",
        encoding: "base64",
        maxSupportedTransactionVersion: 0,
      })
      .send(sending());
    if (!found || messageHashOf(found.transaction[0]) !== wanted) return undefined;
    return found.meta?.err ? { state: "dead" } : { state: "settled", transaction: signature };
  }
  const hinted = hint && /^[1-9A-HJ-NP-Za-km-z]{64,88}$/.test(hint) ? await fateAt(hint) : undefined;
  if (hinted) return hinted;
  // Before the search: what had expired by then cannot land behind it.
  const { lifetimeToken } = getCompiledTransactionMessageDecoder().decode(decoded.messageBytes);
  const { value: isLive } = await rpc
    .isBlockhashValid(lifetimeToken as Blockhash, { commitment: "confirmed" })
    .send(sending());
  const payer = getTokenPayerFromTransaction(decoded) as Address;
  for (let before: Signature | undefined, isDone = false; !isDone; ) {
    const page = await rpc.getSignaturesForAddress(payer, { commitment: "confirmed", before }).send(sending());
    const recent = page.filter(
      ({ blockTime }) => blockTime === null || blockTime > since.getTime() / 1000 - CLOCK_SLACK_SECONDS,
    );
    for (const { signature } of recent) {
      const fate = await fateAt(signature);
      if (fate) return fate;
    }
    before = page.at(-1)?.signature;
    isDone = page.length === 0 || recent.length < page.length;
  }
  return { state: isLive || Date.now() - since.getTime() < BLOCKHASH_LIFE_MS ? "open" : "dead" };
}

async function probe(
  rpc: Rpc,
  { network }: Rail,
  feePayer: Address | undefined,
  isThorough: boolean,
): Promise<NodeReport> {
  const sending = { abortSignal: AbortSignal.timeout(PROBE_TIMEOUT_MS) };
  await rpc.getLatestBlockhash().send(sending);
  if (isThorough && `solana:${(await rpc.getGenesisHash().send(sending)).slice(0, GENESIS_PREFIX)}` !== network)
    return { node: "wrong_network" };
  const balance = feePayer && (await rpc.getBalance(feePayer).send(sending)).value;
  return { node: "ok", gas: balance === undefined ? undefined : { balance, fee: LAMPORTS_FOR_SETTLEMENT } };
}

async function settleWith({ network, rpcUrl, gasKey = "" }: Rail, rpc: Rpc, timeoutMs: number): Promise<Facilitator> {
  const bytes = gasKey.startsWith("[") ? Uint8Array.from(JSON.parse(gasKey)) : getBase58Encoder().encode(gasKey);
  const key = await createKeyPairSignerFromBytes(bytes).catch(() => {
    throw new StartupError(["SOLANA_GAS_PRIVATE_KEY: its two halves are not a key pair."]);
  });
  const signer = toFacilitatorSvmSigner(key, { defaultRpcUrl: rpcUrl });
  const ping = (): Promise<unknown> => rpc.getLatestBlockhash().send();
  return ownFacilitator(
    registerExactSvmScheme(new x402Facilitator() as never, { signer, networks: network }) as never,
    { ping, extra: { feePayer: key.address }, timeoutMs },
  );
}

export async function openSolana(rail: Rail, timeoutMs: number): Promise<Chain> {
  const rpc = rail.rpcUrl ? createSolanaRpc(rail.rpcUrl) : undefined;
  const facilitator = rpc && rail.gasKey ? await settleWith(rail, rpc, timeoutMs) : undefined;
  const feePayer = (await facilitator?.extra())?.feePayer as Address | undefined;
  return {
    claimOf(payload) {
      const { transaction } = payloadSchema.parse(payload);
      const payer = getTokenPayerFromTransaction(decodeTransactionFromPayload({ transaction }));
      return {
        id: `${rail.network}:${messageHashOf(transaction)}`,
        payer,
        fault: payer ? undefined : "no_transfer_instruction",
      };
    },
    fateOf: rpc && ((sought) => fateOf(rpc, timeoutMs, sought)),
    probe: rpc && ((isThorough) => probe(rpc, rail, feePayer, isThorough)),
    facilitator,
  };
}

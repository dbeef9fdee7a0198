import {
  generateKeyPairSigner,
  getAddressEncoder,
  getBase58Decoder,
  getCompiledTransactionMessageDecoder,
  getProgramDerivedAddress,
  getTransactionDecoder,
} from "@solana/kit";
import { FailedTransactionMetadata, LiteSVM } from "litesvm";
import { mock } from "../server/harness.ts";

export const USDC = "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v";
const TOKEN_PROGRAM = "TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA";
const ASSOCIATED_TOKEN_PROGRAM = "ATokenGPvbdGVxr1b2hvZbsiqW5xWH25efTNsLJA8knL";
const bytesOf = (address) => getAddressEncoder().encode(address);

function errorOf(result) {
  if (!(result instanceof FailedTransactionMetadata)) return null;
  const error = result.err();
  const code = error.err?.()?.code;
  return code === undefined ? String(error) : { InstructionError: [error.index, { Custom: code }] };
}

/** Solana's own runtime and token program (litesvm), behind the few JSON-RPC methods that x402 uses. */
export async function startSolana() {
  const svm = new LiteSVM();
  const history = new Map();
  const put = (address, data) =>
    svm.setAccount({
      address,
      data,
      executable: false,
      lamports: 10_000_000n,
      programAddress: TOKEN_PROGRAM,
      space: BigInt(data.length),
    });
  const tokenAccountOf = async (owner) =>
    (
      await getProgramDerivedAddress({
        programAddress: ASSOCIATED_TOKEN_PROGRAM,
        seeds: [owner, TOKEN_PROGRAM, USDC].map(bytesOf),
      })
    )[0];
  // A mint: 6 decimals at byte 44, then "initialised".
  put(USDC, Buffer.alloc(82).fill(6, 44, 45).fill(1, 45, 46));

  const decode = (wire) => getTransactionDecoder().decode(Buffer.from(wire, "base64"));
  const valued = (value) => ({ context: { slot: 1 }, value });
  const methods = {
    getLatestBlockhash: () => valued({ blockhash: svm.latestBlockhash(), lastValidBlockHeight: 1000 }),
    getGenesisHash: () => "5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d",
    getBalance: (address) => valued(Number(svm.getBalance(address) ?? 0)),
    isBlockhashValid: (hash) => valued(hash === svm.latestBlockhash()),
    getAccountInfo(address) {
      const { exists, data, lamports, programAddress, executable } = svm.getAccount(address);
      return valued(
        exists
          ? {
              data: [Buffer.from(data).toString("base64"), "base64"],
              lamports: Number(lamports),
              owner: programAddress,
              executable,
              space: data.length,
            }
          : null,
      );
    },
    simulateTransaction(wire, { sigVerify = false, replaceRecentBlockhash = false }) {
      const result = svm
        .withSigverify(sigVerify)
        .withBlockhashCheck(!replaceRecentBlockhash)
        .simulateTransaction(decode(wire));
      svm.withSigverify(true).withBlockhashCheck(true);
      return valued({
        err: errorOf(result),
        logs: result.meta().logs(),
        unitsConsumed: Number(result.meta().computeUnitsConsumed()),
      });
    },
    sendTransaction(wire) {
      const transaction = decode(wire);
      const signature = getBase58Decoder().decode(Object.values(transaction.signatures)[0]);
      const accounts = getCompiledTransactionMessageDecoder().decode(transaction.messageBytes).staticAccounts;
      if (!history.has(signature))
        history.set(signature, {
          signature,
          wire,
          accounts,
          err: errorOf(svm.sendTransaction(transaction)),
          blockTime: Math.floor(Date.now() / 1000),
        });
      return signature;
    },
    getSignatureStatuses: (signatures) =>
      valued(
        signatures.map((signature) =>
          history.has(signature) ? { confirmationStatus: "confirmed", err: history.get(signature).err } : null,
        ),
      ),
    getTransaction: (signature) =>
      history.has(signature)
        ? { transaction: [history.get(signature).wire, "base64"], meta: { err: history.get(signature).err } }
        : null,
    getSignaturesForAddress(address, { before }) {
      const all = [...history.values()].filter(({ accounts }) => accounts.includes(address)).reverse();
      return all
        .slice(all.findIndex(({ signature }) => signature === before) + 1)
        .map(({ signature, err, blockTime }) => ({ signature, err, blockTime }));
    },
  };
  const url = await mock(async (request, response) => {
    const { id, method, params = [] } = JSON.parse(Buffer.concat(await request.toArray()));
    response
      .setHeader("content-type", "application/json")
      .end(JSON.stringify({ jsonrpc: "2.0", id, result: methods[method](...params) }));
  });

  return {
    url,
    svm,
    signatures: () => [...history.values()].filter(({ err }) => !err).map(({ signature }) => signature),
    /** Gives a signer a token account with this much USDC, in millionths. */
    async wallet(units, given) {
      const signer = given ?? (await generateKeyPairSigner());
      // A token account: mint, owner, amount, and "initialised" at byte 108.
      const data = Buffer.concat([bytesOf(USDC), bytesOf(signer.address)], 165).fill(1, 108, 109);
      data.writeBigUInt64LE(units, 64);
      put(await tokenAccountOf(signer.address), data);
      return signer;
    },
    balanceOf: async (owner) => Buffer.from(svm.getAccount(await tokenAccountOf(owner)).data).readBigUInt64LE(64),
  };
}

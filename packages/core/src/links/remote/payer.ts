import * as z from "zod/mini";
import { RemoteError } from "../../base/errors/remote-error.ts";
import { type PayerOptions, toUnits } from "./options.ts";

/** Takes a 402's `PAYMENT-REQUIRED` header, and returns a `PAYMENT-SIGNATURE` for one call. */
export type Pay = (demand: string) => Promise<string>;

const USDC: Record<string, string | undefined> = {
  "eip155:8453": "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913",
  "eip155:84532": "0x036CbD53842c5426634e7929541eC2318f3dCF7e",
  "solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp": "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v",
  "solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1": "4zMMC9srt5Ri5X14GAgXhaHii3GnPAEERYPJgZJDncDU",
};
// A server could otherwise hold a signed payment for ever.
const LONGEST_VALIDITY_SECONDS = 3600;

const termsSchema = z.looseObject({
  scheme: z.literal("exact"),
  network: z.string(),
  asset: z.string(),
  amount: z.string().check(z.regex(/^\d{1,30}$/)),
  maxTimeoutSeconds: z.int().check(z.lte(LONGEST_VALIDITY_SECONDS)),
});

interface Scheme {
  createPaymentPayload(version: number, terms: never): Promise<object>;
}

interface Library {
  scheme: Scheme;
  decode(header: string): { accepts?: unknown[]; resource?: unknown; extensions?: unknown };
  encode(payment: never): string;
}

function declined(why: string): RemoteError {
  return new RemoteError("payment_declined", `The payer did not pay: ${why}.`, 402);
}

function dollarsOf(units: bigint): string {
  return `$${Number(units) / 1e6}`;
}

async function load({ signer, rpcUrl }: PayerOptions, isEvm: boolean): Promise<Library> {
  // Inside `try`, bundlers let an optional package be missing.
  try {
    const { decodePaymentRequiredHeader, encodePaymentSignatureHeader } = await import("@x402/core/http");
    const scheme = isEvm
      ? new (await import("@x402/evm/exact/client")).ExactEvmScheme(signer as never)
      : new (await import("@x402/svm/exact/client")).ExactSvmScheme(signer as never, { rpcUrl });
    return { scheme, decode: decodePaymentRequiredHeader, encode: encodePaymentSignatureHeader };
  } catch {
    throw declined(`it needs two more packages: npm install @x402/core ${isEvm ? "@x402/evm" : "@x402/svm"}`);
  }
}

export function createPayer(options: PayerOptions): Pay {
  const isEvm = "signTypedData" in options.signer;
  const [cap, budget] = [options.maxPerCall ?? "0.10", options.budget ?? "1"].map(toUnits) as [bigint, bigint];
  let library: Promise<Library> | undefined;
  // Whatever has been signed counts: a server can cash it, whatever it answers.
  let signed = 0n;

  function isAcceptable({ network, asset }: z.output<typeof termsSchema>): boolean {
    const wanted = options.asset ?? USDC[network];
    const isOurs = options.network ? network === options.network : Object.hasOwn(USDC, network);
    return (
      isOurs &&
      network.startsWith(isEvm ? "eip155:" : "solana:") &&
      (isEvm ? asset.toLowerCase() === wanted?.toLowerCase() : asset === wanted)
    );
  }

  return async (header) => {
    library ??= load(options, isEvm);
    const { scheme, decode, encode } = await library;
    const { accepts = [], resource, extensions } = decode(header);
    const offers = accepts.flatMap((offer) => z.safeParse(termsSchema, offer).data ?? []).filter(isAcceptable);
    const [accepted] = offers.sort((first, second) => Number(BigInt(first.amount) - BigInt(second.amount)));
    if (!accepted) throw declined("the server asks for another asset or network than the payer's");
    const amount = BigInt(accepted.amount);
    if (amount > cap) throw declined(`the price of ${dollarsOf(amount)} is above maxPerCall, ${dollarsOf(cap)}`);
    if (signed + amount > budget) throw declined(`the budget of ${dollarsOf(budget)} is spent`);
    // Taken before the next await, so that concurrent calls cannot share the same room.
    signed += amount;
    try {
      return encode({
        ...(await scheme.createPaymentPayload(2, accepted as never)),
        accepted,
        resource,
        extensions,
      } as never);
    } catch (error) {
      signed -= amount;
      throw declined(`signing failed (${error instanceof Error ? error.message : String(error)})`);
    }
  };
}

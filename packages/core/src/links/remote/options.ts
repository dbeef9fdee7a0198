import * as z from "zod/mini";
import { callback } from "../../base/validate.ts";
import type { RunOf } from "../runs.ts";

/** A viem account, or a Solana signer from `@solana/kit`. */
export type PayingSigner = { address: string } & (
  | { signTypedData: unknown }
  | { signTransactions: unknown }
  | { modifyAndSignTransactions: unknown }
);

export interface PayerOptions {
  signer: PayingSigner;
  /** The most to pay for one call, in dollars. Default 0.10. */
  maxPerCall?: number | string;
  /** The most to sign for in all, in dollars, for the life of this guard or client. Default 1. */
  budget?: number | string;
  /** Pays only on this network, given as a CAIP-2 id. Default: Base, Solana or their test networks. */
  network?: string;
  /** The token to pay in, with 6 decimals. Default: the network's USDC. */
  asset?: string;
  /** A Solana node, for a recent blockhash. Default: the network's public one. */
  rpcUrl?: string;
}

export interface ClientOptions {
  /** The server's base URL. */
  url: string;
  apiKey?: string;
  /** Pays per call by x402, when there is no key. */
  payer?: PayingSigner | PayerOptions;
  /** For one call, its retries included. Default 15,000, or 60,000 with a payer. */
  timeoutMs?: number;
  /** Further attempts after a network error, a 429 or a 5xx, as far apart as `Retry-After` asks. Default 2. */
  retries?: number;
  /** Default: the global one. */
  fetch?: typeof fetch;
}

export interface RemoteOptions extends ClientOptions {
  /** What a check does when the server gives no verdict: run here, block, or allow. Default `"local"`. */
  onError?: "local" | "block" | "allow";
}

/** What a server is told for its record of a check. */
export interface Recording {
  runOf: RunOf;
  agent?: string;
  evidence?: boolean;
}

const DOLLARS = /^(\d{1,12})(?:\.(\d{1,6}))?$/;

/** In millionths of a dollar, read from its digits. Undefined for what is not an amount. */
export function toUnits(dollars: unknown): bigint | undefined {
  const [, whole, fraction = ""] =
    DOLLARS.exec(typeof dollars === "number" ? dollars.toFixed(6) : String(dollars).replace(/^\$/, "")) ?? [];
  return whole === undefined ? undefined : BigInt(whole + fraction.padEnd(6, "0"));
}

function isSigner(value: unknown): boolean {
  return (
    typeof value === "object" &&
    value !== null &&
    "address" in value &&
    ["signTypedData", "signTransactions", "modifyAndSignTransactions"].some((method) => method in value)
  );
}

const text = z.optional(z.string().check(z.minLength(1)));
const dollars = z.optional(
  z.custom((value) => toUnits(value) !== undefined, "expected dollars with at most 6 decimals, such as 0.05"),
);
const url = z.custom(
  (value) => typeof value === "string" && /^https?:\/\//.test(value) && URL.canParse(value),
  "expected an http or https URL",
);
const payerSchema = z.strictObject({
  signer: z.custom(isSigner, "expected a viem account or a Solana signer"),
  maxPerCall: dollars,
  budget: dollars,
  network: text,
  asset: text,
  rpcUrl: z.optional(url),
});

/** A bare signer stands for one with the default limits. */
export function toPayerOptions(payer: PayingSigner | PayerOptions): PayerOptions {
  return (isSigner(payer) ? { signer: payer } : payer) as PayerOptions;
}

export const clientOptionsSchema = z.strictObject({
  url,
  // A key that no header can hold would be quoted in the error.
  apiKey: z.optional(
    z.custom(
      (value) => typeof value === "string" && /^\s*[!-~]*\s*$/.test(value),
      "expected a key, with no spaces in it",
    ),
  ),
  payer: z.optional(
    z.pipe(
      z.transform((payer) => toPayerOptions(payer as PayerOptions) as z.input<typeof payerSchema>),
      payerSchema,
    ),
  ),
  timeoutMs: z.optional(z.int32().check(z.positive())),
  retries: z.optional(z.int().check(z.nonnegative())),
  fetch: z.optional(callback()),
});

export const remoteOptionsSchema = z.extend(clientOptionsSchema, {
  onError: z.optional(z.enum(["local", "block", "allow"])),
});

import { decodePaymentSignatureHeader } from "@x402/core/http";
import * as z from "zod";
import type { Item } from "../../services/payments.ts";
import type { Claim } from "./chain.ts";
import { type Offer, offerOf, toLegacyTerms } from "./terms.ts";
import type { Till } from "./till.ts";

/** A payment as it was handed over, matched with our own terms. */
export interface Tender extends Claim {
  till: Till;
  version: 1 | 2;
  amount: string;
  /** What the facilitator is shown. The terms are ours, never the client's. */
  proof: { payload: { payload: Record<string, unknown> }; requirements: object };
}

const payload = z.record(z.string(), z.unknown());
const headerSchema = z.discriminatedUnion("x402Version", [
  z.object({ x402Version: z.literal(1), scheme: z.string(), network: z.string(), payload }),
  z.object({
    x402Version: z.literal(2),
    accepted: z.looseObject({
      scheme: z.string(),
      network: z.string(),
      amount: z.string(),
      asset: z.string(),
      payTo: z.string(),
    }),
    payload,
    resource: payload.nullish(),
    extensions: payload.nullish(),
  }),
]);

function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function mismatchOf(
  accepted: Record<"asset" | "payTo" | "amount", string>,
  { till, terms }: Offer,
): string | undefined {
  const isSame = (first: string, second: string): boolean =>
    first === second || (till.rail.family === "evm" && first.toLowerCase() === second.toLowerCase());
  if (!isSame(accepted.asset, terms.asset)) return "asset_mismatch";
  if (!isSame(accepted.payTo, terms.payTo)) return "recipient_mismatch";
  return accepted.amount === terms.amount ? undefined : "amount_mismatch";
}

/** Reads a payment header, or returns the reason to refuse it. `amount` is the price in force. */
export async function readTender(header: string, item: Item, tills: Till[], amount: bigint): Promise<Tender | string> {
  const given = attempt(() => headerSchema.parse(decodePaymentSignatureHeader(header)));
  if (!given) return "invalid_payload";
  const { scheme, network } = given.x402Version === 2 ? given.accepted : given;
  if (scheme !== "exact") return "unsupported_scheme";
  const till = tills.find(({ rail }) => network === (given.x402Version === 2 ? rail.network : rail.legacyName));
  if (!till) return "network_mismatch";
  const offer = await offerOf(till, amount);
  const { terms } = offer;
  const claim = attempt(() => till.chain.claimOf(given.payload, terms.amount));
  if (!claim) return "invalid_payload";
  const fault = (given.x402Version === 2 ? mismatchOf(given.accepted, offer) : undefined) ?? claim.fault;
  const proof =
    given.x402Version === 2
      ? {
          payload: {
            ...given,
            accepted: terms,
            resource: given.resource ?? undefined,
            extensions: given.extensions ?? undefined,
          },
          requirements: terms,
        }
      : { payload: given, requirements: toLegacyTerms(offer, item) };
  return { ...claim, fault, till, version: given.x402Version, amount: terms.amount, proof };
}

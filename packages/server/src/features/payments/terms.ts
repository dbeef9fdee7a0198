import { encodePaymentRequiredHeader } from "@x402/core/http";
import type { PaymentRequirements } from "@x402/core/types";
import { declareDiscoveryExtension } from "@x402/extensions/bazaar";
import { NAME } from "../../base/product.ts";
import type { Reply } from "../../base/reply.ts";
import { jsonSchemaOf } from "../../http/json-schema.ts";
import type { Operation } from "../../services/operation.ts";
import type { Item } from "../../services/payments.ts";
import type { Till } from "./till.ts";

export interface Offer {
  till: Till;
  terms: PaymentRequirements;
}

// How long a client's authorisation lives: time for the slowest route, and for settling after it.
const VALID_SECONDS = 300;
// Proxies cap a response's headers at 4 KB or 8 KB, and clients echo this one's contents in theirs.
const LARGEST_HEADER_SCHEMA = 1200;

const MESSAGES: [RegExp, string][] = [
  [/^payment_required$/, "This route takes a key or an x402 payment."],
  [/^payment_not_taken$/, "The server never took this payment."],
  [/already_used|duplicate/, "This payment has been used. Sign a new one."],
  [/insufficient/, "The wallet does not hold enough USDC."],
  [/valid_before|expired/, "The authorisation has expired. Sign a new one."],
  [/signature/, "The signature is not the payer's, for this token and network."],
  [/mismatch|unsupported/, "The payment does not match the terms in `accepts`."],
];

export async function offerOf(till: Till, amount: bigint): Promise<Offer> {
  const { network, asset, payTo, extra } = till.rail;
  return {
    till,
    terms: {
      scheme: "exact",
      network,
      amount: String(amount),
      asset,
      payTo,
      maxTimeoutSeconds: VALID_SECONDS,
      extra: { ...extra, ...(await till.facilitator.extra()) },
    },
  };
}

/** The same terms in version 1, which carries its discovery data in `outputSchema`. */
export function toLegacyTerms({ till, terms: { amount, ...terms } }: Offer, { route, url }: Item): object {
  const input = { type: "http", method: route.method, discoverable: true, bodyType: "json", body: route.example };
  const outputSchema = { input, output: jsonSchemaOf(route.response, "output") };
  return {
    ...terms,
    network: till.rail.legacyName,
    maxAmountRequired: amount,
    resource: url,
    description: route.summary,
    mimeType: "application/json",
    outputSchema,
  };
}

function bazaarOf({ method, body, example }: Operation): Record<string, unknown> {
  const whole = body && jsonSchemaOf(body, "input");
  const inputSchema =
    whole && JSON.stringify(whole).length <= LARGEST_HEADER_SCHEMA
      ? whole
      : { type: "object", description: "The whole schema is in /openapi.json." };
  return declareDiscoveryExtension({ method, bodyType: "json", input: example, inputSchema } as never);
}

/** One 402 for both versions: the header is version 2's and the body version 1's. */
export function paymentRequired(item: Item, offers: Offer[], reason: string): Reply {
  const resource = { url: item.url, description: item.route.summary, mimeType: "application/json", serviceName: NAME };
  const header = encodePaymentRequiredHeader({
    x402Version: 2,
    error: reason,
    resource,
    accepts: offers.map(({ terms }) => terms),
    extensions: bazaarOf(item.route),
  });
  const message =
    MESSAGES.find(([pattern]) => pattern.test(reason))?.[1] ?? "The payment was refused, and nothing was charged.";
  const accepts = offers.filter(({ till }) => till.rail.legacyName).map((offer) => toLegacyTerms(offer, item));
  return {
    status: 402,
    headers: { "payment-required": header, "cache-control": "no-store" },
    body: { x402Version: 1, error: reason, message, accepts },
  };
}

import type { x402Facilitator } from "@x402/core/facilitator";
import { HTTPFacilitatorClient } from "@x402/core/http";
import { SettleError, VerifyError } from "@x402/core/types";
import { LRUCache } from "lru-cache";
import type { PaymentConfig, Rail } from "../../config/payments.ts";
import { cdpToken } from "./cdp.ts";
import type { Facilitator } from "./chain.ts";

// Both facilitators return when they have an answer, and throw when they have none.

const SUPPORTED_MS = 600_000;
// The 402 of every network waits for this, so a facilitator that is down must not hold it long or often.
const SUPPORTED_TIMEOUT_MS = 3000;
const SUPPORTED_RETRY_MS = 2000;

function within<Result>(timeoutMs: number, pending: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("The facilitator did not answer in time.")), timeoutMs);
    pending.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** The official facilitator, in this process. */
export function ownFacilitator(
  inner: x402Facilitator,
  { ping, extra, timeoutMs }: { ping(): Promise<unknown>; extra: Record<string, unknown>; timeoutMs: number },
): Facilitator {
  // It calls a payment invalid when it cannot reach the node, which is no fault of the payer's.
  const unlessDown = async <Answer>(answer: Answer, isGood: boolean): Promise<Answer> =>
    isGood ? answer : ping().then(() => answer);
  return {
    verify: (payload, terms) =>
      within(
        timeoutMs,
        inner.verify(payload, terms).then((answer) => unlessDown(answer, answer.isValid)),
      ),
    settle: (payload, terms) =>
      within(
        timeoutMs,
        inner.settle(payload, terms).then((answer) => unlessDown(answer, answer.success)),
      ),
    extra: async () => extra,
  };
}

export function remoteFacilitator(
  { url, apiKey, cdp }: NonNullable<PaymentConfig["facilitator"]>,
  { family, network, legacyName }: Rail,
  timeoutMs: number,
): Facilitator {
  async function headersFor(method: string, path: string): Promise<Record<string, string>> {
    const token = cdp ? await cdpToken(cdp, method, new URL(`${url}/${path}`)) : apiKey;
    return token ? { Authorization: `Bearer ${token}` } : {};
  }
  const client = new HTTPFacilitatorClient({
    url,
    timeoutMs,
    createAuthHeaders: async () => ({
      verify: await headersFor("POST", "verify"),
      settle: await headersFor("POST", "settle"),
      supported: await headersFor("GET", "supported"),
    }),
  });

  async function findFeePayer(): Promise<Record<string, unknown>> {
    const { kinds } = await within(SUPPORTED_TIMEOUT_MS, client.getSupported());
    const feePayer = kinds.find((kind) => kind.scheme === "exact" && [network, legacyName].includes(kind.network))
      ?.extra?.feePayer;
    if (typeof feePayer !== "string") throw new Error("The facilitator names no fee payer for the network.");
    return { feePayer };
  }
  const extras = new LRUCache<string, Promise<Record<string, unknown>>>({ max: 1, ttl: SUPPORTED_MS });

  return {
    verify: (payload, terms) =>
      client.verify(payload, terms).catch((error) => {
        if (error instanceof VerifyError && error.statusCode < 500)
          return { isValid: false, invalidReason: error.invalidReason, invalidMessage: error.invalidMessage };
        throw error;
      }),
    settle: (payload, terms) =>
      client.settle(payload, terms).catch((error) => {
        if (error instanceof SettleError && error.statusCode < 500)
          return { success: false, errorReason: error.errorReason, transaction: error.transaction, network };
        throw error;
      }),
    async probe() {
      const { kinds } = await within(SUPPORTED_TIMEOUT_MS, client.getSupported());
      return kinds.some((kind) => [network, legacyName, `${network.split(":")[0]}:*`].includes(kind.network))
        ? "ok"
        : "wrong_network";
    },
    async extra() {
      if (family === "evm") return {};
      const known = extras.get(network);
      if (known) return known;
      const pending = findFeePayer();
      extras.set(network, pending);
      pending.catch(() => extras.set(network, pending, { ttl: SUPPORTED_RETRY_MS, noUpdateTTL: false }));
      return pending;
    },
  };
}

import { setTimeout as sleep } from "node:timers/promises";
import { ApiError } from "../../base/api-error.ts";
import { describeError } from "../../base/log.ts";
import type { Reply } from "../../base/reply.ts";
import type { PaymentConfig } from "../../config/payments.ts";
import type { Operation } from "../../services/operation.ts";
import type { Item, Payments } from "../../services/payments.ts";
import { keepWatching } from "./alarms.ts";
import { listUnresolved, takeOver, updatePayment, whileHolding } from "./ledger.ts";
import { completeRails } from "./networks.ts";
import { facilitatorUnavailable, makeSale } from "./sale.ts";
import { investigate } from "./settlement.ts";
import { readTender } from "./tender.ts";
import { type Offer, offerOf, paymentRequired } from "./terms.ts";
import { openTill, type PaymentSetting, type Till } from "./till.ts";

const RECONCILE_EVERY_MS = 5000;
const RECONCILED_AT_ONCE = 20;

/** Resolves the payments that a crash or a lost answer left open. Leases keep replicas out of each other's way. */
async function reconcile({ db, log }: PaymentSetting, tills: Till[], signal: AbortSignal): Promise<void> {
  for (const open of await listUnresolved(db, RECONCILED_AT_ONCE)) {
    const payment = signal.aborted ? undefined : await takeOver(db, open);
    if (!payment) continue;
    await whileHolding(db, payment, async () => {
      // Under other settings than it was made with, the chain would be asked about the wrong token.
      const till = tills.find(({ rail }) => rail.network === payment.network && rail.asset === payment.asset);
      if (!till || payment.status === "working") return;
      const found = await investigate(till, payment);
      if ((await updatePayment(db, payment, found)) && found.status !== "unknown")
        log.info({ payment: payment.id, status: found.status }, "payment reconciled");
    });
  }
}

async function keepReconciling(setting: PaymentSetting, tills: Till[], signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await reconcile(setting, tills, signal).catch((error) =>
      setting.log.warn({ error: describeError(error) }, "reconciling failed"),
    );
    await sleep(RECONCILE_EVERY_MS, undefined, { signal }).catch(() => {});
  }
}

export async function startPayments(setting: PaymentSetting, config: PaymentConfig): Promise<Payments> {
  const tills = await Promise.all((await completeRails(config.rails)).map((rail) => openTill(rail, setting, config)));
  const stopping = new AbortController();
  const reconciling = keepReconciling(setting, tills, stopping.signal);
  const watching = tills.map(({ watch }) => keepWatching(setting, watch, stopping.signal));
  const priceOf = ({ id }: Operation): bigint => setting.config.prices.get(id) ?? 0n;

  /** A network whose terms cannot be had is left out, and the others stay on sale. */
  async function offersOf(route: Operation): Promise<Offer[]> {
    const results =
      priceOf(route) > 0n ? await Promise.allSettled(tills.map((till) => offerOf(till, priceOf(route)))) : [];
    return results.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []));
  }

  async function demand(item: Item, reason = "payment_required"): Promise<Reply> {
    const offers = await offersOf(item.route);
    const open = offers.filter(({ till }) => !till.watch.obstacle());
    if (open.length === 0) throw offers[0]?.till.watch.obstacle() ?? facilitatorUnavailable();
    return paymentRequired(item, open, reason);
  }

  return {
    offersFor: async (route) => (await offersOf(route)).map(({ terms }) => terms),
    demand,
    health: () => tills.map(({ watch }) => watch.health()),
    async sell(order) {
      const tender = await readTender(order.header, order, tills, priceOf(order.route)).catch(() =>
        Promise.reject(facilitatorUnavailable()),
      );
      if (tender === "invalid_payload")
        throw new ApiError(
          400,
          tender,
          "The payment header is not an x402 payment of version 1 or 2. Nothing was charged.",
        );
      const refuse = (reason: string): Promise<Reply> => demand(order, reason);
      return typeof tender === "string" ? refuse(tender) : makeSale(setting, order, tender, refuse);
    },
    async stop() {
      stopping.abort();
      await Promise.all([reconciling, ...watching]);
    },
  };
}

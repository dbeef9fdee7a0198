import { setTimeout as sleep } from "node:timers/promises";
import { encodePaymentResponseHeader } from "@x402/core/http";
import { ApiError } from "../../base/api-error.ts";
import { describeError } from "../../base/log.ts";
import type { Reply } from "../../base/reply.ts";
import { type AnswerSlot, findAnswer, keepAnswer, slotFor } from "../../http/answers.ts";
import type { Order } from "../../services/payments.ts";
import {
  type Change,
  claimPayment,
  findPayment,
  type Payment,
  takeOver,
  updatePayment,
  whileHolding,
} from "./ledger.ts";
import { investigate, isOwed, type Settlement, settle } from "./settlement.ts";
import type { Tender } from "./tender.ts";
import type { PaymentSetting } from "./till.ts";

interface Sale extends PaymentSetting {
  order: Order;
  tender: Tender;
  slot: AnswerSlot;
  /** Makes the 402. */
  refuse(reason: string): Promise<Reply>;
}

/** Undefined when another request has the payment, and this one must look again. */
type Step = Reply | undefined;

const ANSWER_HOURS = 24;
// How long a repeat waits for the request that is using the same payment.
const PATIENCE_MS = 30_000;
const LOOK_AGAIN_MS = 100;
const SAME_PAYMENT = "Repeat the same request with the same payment: you are charged once at most.";

export function facilitatorUnavailable(): ApiError {
  return new ApiError(
    503,
    "facilitator_unavailable",
    "The payment facilitator is not available. Nothing was charged.",
    { retryAfter: 2 },
  );
}

/** The protocol reports a settlement in a header, whichever way it went. */
function withReceipt(reply: Reply, { version, till: { rail }, payer }: Tender, settlement: Settlement): Reply {
  const { transaction, error } = settlement;
  const network = (version === 1 ? rail.legacyName : rail.network) as typeof rail.network;
  const outcome = isOwed(settlement) ? { success: true } : { success: false, errorReason: error ?? undefined };
  const receipt = encodePaymentResponseHeader({ ...outcome, transaction: transaction ?? "", network, payer });
  return {
    ...reply,
    headers: { ...reply.headers, [version === 1 ? "x-payment-response" : "payment-response"]: receipt },
  };
}

async function refuseUnsettled({ tender, refuse }: Sale, { transaction, error }: Change): Promise<Reply> {
  return withReceipt(await refuse(error ?? "settlement_failed"), tender, { status: "failed", transaction, error });
}

/** Work, settle, answer. A payment that has settled already is a credit for this one request. */
async function fulfil(sale: Sale, payment: Payment): Promise<Step> {
  const { db, log, order, tender, slot } = sale;
  let settlement: Settlement | undefined =
    payment.status === "settled" ? { status: "settled", transaction: payment.transaction } : undefined;
  if (payment.status === "settling" || payment.status === "unknown") {
    const found = await investigate(tender.till, payment);
    if (!(await updatePayment(db, payment, found))) return undefined;
    if (found.status === "failed") return refuseUnsettled(sale, found);
    if (isOwed(found)) settlement = found;
  }
  const commit = await order.work(payment.payer);
  if (typeof commit !== "function") return commit;
  if (!settlement) {
    // Last of all, since the work may have taken a while.
    await tender.till.watch.assertReady();
    // Written first, so that a crash from here on leaves a row to reconcile.
    if (!(await updatePayment(db, payment, { status: "settling" }))) return undefined;
    settlement = await settle(tender.till, payment);
    const { status, error } = settlement;
    log[status === "settled" ? "info" : "warn"](
      { payment: payment.id, status, reason: error ?? undefined },
      "settlement",
    );
    if (!(await updatePayment(db, payment, settlement))) return undefined;
    if (status === "failed") return refuseUnsettled(sale, settlement);
    if (!isOwed(settlement))
      throw new ApiError(503, "settlement_unknown", `The payment could not be confirmed yet. ${SAME_PAYMENT}`, {
        retryAfter: 2,
      });
  }
  const paid = settlement;
  return db.transaction().execute(async (transaction) => {
    if (!(await updatePayment(transaction, payment, { answered: true }, 0))) return undefined;
    const reply = withReceipt(await commit(transaction), tender, paid);
    await keepAnswer(transaction, slot, reply, ANSWER_HOURS);
    return reply;
  });
}

async function begin(sale: Sale): Promise<Step> {
  const { db, log, order, tender, slot } = sale;
  // Only a new payment is held to today's terms: one in the ledger was made under its own.
  if (tender.fault) return sale.refuse(tender.fault);
  if (order.isClaim) return sale.refuse("payment_not_taken");
  const { watch } = tender.till;
  if (watch.obstacle()) await watch.assertReady();
  const { payload, requirements } = tender.proof;
  const verdict = await tender.till.facilitator.verify(payload as never, requirements as never).catch(async (error) => {
    log.warn({ error: describeError(error) }, "facilitator unavailable");
    // Our own facilitator fails only for want of the node, which is then the cause to name.
    if (tender.till.chain.facilitator) await watch.assertReady();
    else void watch.refresh();
    throw facilitatorUnavailable();
  });
  if (!verdict.isValid) {
    // A twin of this request may have spent it while we asked.
    if (await findPayment(db, tender.id)) return undefined;
    // The token program's error 1.
    const isEmpty = /"Custom":"?1\b/.test(verdict.invalidMessage ?? "");
    return sale.refuse(isEmpty ? "insufficient_funds" : (verdict.invalidReason ?? "invalid_payment").slice(0, 200));
  }
  const payment = await claimPayment(db, tender, order.route.path, slot.id);
  return payment && whileHolding(db, payment, () => fulfil(sale, payment));
}

async function resume(sale: Sale, known: Payment): Promise<Step> {
  const { db, slot } = sale;
  if (known.status === "failed") return refuseUnsettled(sale, known);
  if (known.request_hash !== slot.id) return sale.refuse("payment_already_used");
  if (known.answered) return (await findAnswer(db, slot)) ?? sale.refuse("payment_already_used");
  const payment = known.isHeld ? undefined : await takeOver(db, known);
  return payment && whileHolding(db, payment, () => fulfil(sale, payment));
}

/** Sells one call for one payment, however often and wherever it is sent. */
export async function makeSale(
  setting: PaymentSetting,
  order: Order,
  tender: Tender,
  refuse: Sale["refuse"],
): Promise<Reply> {
  // With the signature in it, knowing a payment's id is not enough to collect its answer.
  const { signature, transaction } = tender.proof.payload.payload;
  const sale: Sale = {
    ...setting,
    refuse,
    order,
    tender,
    slot: slotFor(JSON.stringify([tender.id, signature, transaction, order.fingerprint])),
  };
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(LOOK_AGAIN_MS)) {
    const known = await findPayment(setting.db, tender.id);
    const step = await (known ? resume(sale, known) : begin(sale));
    if (step !== undefined) return step;
  }
  throw new ApiError(503, "payment_in_progress", `Another request is using this payment. ${SAME_PAYMENT}`, {
    retryAfter: 2,
  });
}

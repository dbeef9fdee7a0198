import { setTimeout as sleep } from "node:timers/promises";
import type { SettleResponse } from "@x402/core/types";
import { storable } from "../../services/events.ts";
import type { Fate } from "./chain.ts";
import type { Change, Payment } from "./ledger.ts";
import type { Tender } from "./tender.ts";
import type { Till } from "./till.ts";

export type Settlement = Change & { status: "settled" | "failed" | "unknown" };

/** The facilitator says that the money moved, and our node could not be asked. The payer is owed the answer meanwhile. */
const UNCONFIRMED = "settled_unconfirmed";

export function isOwed({ status, error }: Change): boolean {
  return status === "settled" || (status === "unknown" && error === UNCONFIRMED);
}

// Refusals after which the money may have moved, or may yet.
const UNSURE = /pending|unexpected|unknown|time_?d?_?out|duplicate|already_used|nonce_used/;
// Our node may be a block or two behind the facilitator's.
const CONFIRMATION_PAUSES_MS = [0, 250, 750, 2000];

function proofOf({ proof }: Payment): [never, never] {
  return [proof?.payload as never, proof?.requirements as never];
}

/** Undefined when there is no node to ask. */
async function askChain(
  { chain }: Till,
  payment: Payment,
  transaction?: string | null,
): Promise<Fate | { state: "unreachable" } | undefined> {
  const { payload } = (payment.proof as Tender["proof"]).payload;
  return chain
    .fateOf?.({ payload, since: payment.created_at, transaction: transaction ?? undefined })
    .catch(() => ({ state: "unreachable" as const }));
}

function settled(transaction: string): Settlement {
  return { status: "settled", transaction, error: null };
}

async function confirm(till: Till, payment: Payment, transaction: string): Promise<Settlement> {
  // Our own facilitator has read the receipt already.
  if (!till.chain.fateOf || till.chain.facilitator) return settled(transaction);
  for (const pause of CONFIRMATION_PAUSES_MS) {
    await sleep(pause);
    const fate = await askChain(till, payment, transaction);
    if (fate?.state === "settled") return settled(fate.transaction);
    if (fate?.state === "unreachable") return { status: "unknown", transaction, error: UNCONFIRMED };
  }
  return { status: "unknown", transaction, error: "not_seen_on_chain" };
}

/** Has the facilitator settle, and says what is known of the money afterwards. Never throws. */
export async function settle(till: Till, payment: Payment): Promise<Settlement> {
  const answer: SettleResponse | undefined = await till.facilitator.settle(...proofOf(payment)).catch(() => undefined);
  const transaction = answer?.transaction ? storable(answer.transaction) : payment.transaction;
  if (answer?.success && transaction) return confirm(till, payment, transaction);
  // Anyone who saw the authorisation may have submitted it, and a lost answer may have been a yes.
  const fate = await askChain(till, payment, transaction);
  if (fate?.state === "settled") return settled(fate.transaction);
  const error = storable(answer?.errorReason ?? "facilitator_unavailable");
  // With no hash, "failed" is also what a sending that broke off half-way is called.
  const isSure =
    answer?.success === false && !UNSURE.test(error) && !(/transaction_failed/.test(error) && !answer.transaction);
  // A no to a second attempt says nothing of the first.
  const isFirst = payment.status === "working";
  return { status: fate?.state === "dead" || (isSure && isFirst) ? "failed" : "unknown", transaction, error };
}

/** Finds out what became of a settlement whose answer was lost. It moves no money. */
export async function investigate(till: Till, payment: Payment): Promise<Settlement> {
  if (till.chain.fateOf) {
    const fate = await askChain(till, payment, payment.transaction);
    if (fate?.state === "settled") return settled(fate.transaction);
    if (fate?.state === "dead") return { status: "failed", error: "expired_unsettled" };
    if (fate?.state === "open") return { status: "unknown", error: "not_seen_on_chain" };
    return {
      status: "unknown",
      transaction: payment.transaction,
      error: isOwed(payment) ? UNCONFIRMED : "node_unreachable",
    };
  }
  // With no node, the only sign is that the facilitator now finds the nonce spent.
  const answer = await till.facilitator.verify(...proofOf(payment)).catch(() => undefined);
  return /already_used|nonce_used/.test(answer?.invalidReason ?? "")
    ? { status: "settled", error: "unconfirmed" }
    : { status: "unknown" };
}

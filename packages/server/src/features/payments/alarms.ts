import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { describeError } from "../../base/log.ts";
import type { RailHealth } from "../../services/payments.ts";
import { WHOLE_SERVER } from "../../services/projects.ts";
import { lockUntilCommit } from "../../storage/database.ts";
import { raiseAlert } from "../alerts/alert.ts";
import type { PaymentSetting } from "./till.ts";
import type { Watch } from "./watch.ts";

const TICK_MS = 2000;
// While all is well, a paid node is asked only this often. A payment that finds a fault is heard of at the next tick.
const TICKS_BETWEEN_LOOKS = 15;

/** By alert rule. No message holds a URL, which may have a key in it. */
function faultsOf({ network, node, facilitator, gas }: RailHealth): Map<string, string> {
  const stopped = `No payment is taken on ${network}`;
  const faults = {
    "payments.node":
      (node === "unreachable" &&
        `${stopped}: the node does not answer, or refuses what is asked. Check its URL and key.`) ||
      (node === "wrong_network" && `${stopped}: the node is on another network.`),
    "payments.facilitator":
      (facilitator === "unreachable" && `${stopped}: the facilitator does not answer, or refuses its key.`) ||
      (facilitator === "wrong_network" && `The facilitator does not list ${network} among its networks.`),
    "payments.gas-empty": gas === "empty" && `${stopped}: the gas key cannot pay for a settlement. Fund it.`,
    "payments.gas-low": gas === "low" && `The gas key on ${network} will soon be empty. Fund it.`,
  };
  return new Map(Object.entries(faults).flatMap(([rule, message]) => (message ? [[rule, message] as const] : [])));
}

/** Opens an alert for each new fault, unless another replica has, and closes those of faults that have ended. */
function announce(
  setting: PaymentSetting,
  network: string,
  before: Map<string, string>,
  now: Map<string, string>,
): Promise<void> {
  return setting.db.transaction().execute(async (transaction) => {
    await lockUntilCommit(transaction, "payment alerts");
    for (const rule of new Set([...before.keys(), ...now.keys()])) {
      if (before.has(rule) === now.has(rule)) continue;
      const message = now.get(rule);
      const open = await transaction
        .updateTable("alerts")
        .set(message ? { last_at: sql`now()` } : { acknowledged_at: sql`now()` })
        .where(
          sql<boolean>`project = ${WHOLE_SERVER} and rule = ${rule} and tool = ${network} and acknowledged_at is null`,
        )
        .returning("id")
        .executeTakeFirst();
      if (!message) continue;
      setting.log.warn({ network, rule }, message);
      const severity = rule === "payments.gas-low" ? "medium" : "critical";
      const alert = { project: WHOLE_SERVER, kind: "payments", rule, severity, message, tool: network } as const;
      if (!open) await raiseAlert(transaction, setting, alert);
    }
  });
}

export async function keepWatching(setting: PaymentSetting, watch: Watch, signal: AbortSignal): Promise<void> {
  let announced = new Map<string, string>();
  for (let tick = 1; !signal.aborted; tick++) {
    const faults = faultsOf(watch.health());
    if (String([...faults.keys()]) !== String([...announced.keys()])) {
      await announce(setting, watch.health().network, announced, faults).then(
        () => (announced = faults),
        (error) => setting.log.warn({ error: describeError(error) }, "payment alerts will be raised later"),
      );
    }
    await sleep(TICK_MS, undefined, { signal }).catch(() => {});
    const isStopped = [...faults.keys()].some((rule) => rule !== "payments.gas-low");
    if (!signal.aborted && (isStopped || tick % TICKS_BETWEEN_LOOKS === 0)) await watch.refresh();
  }
}

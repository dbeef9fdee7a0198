import type { Logger } from "pino";
import { StartupError } from "../../base/startup-error.ts";
import type { Config } from "../../config/config.ts";
import type { PaymentConfig, Rail } from "../../config/payments.ts";
import type { JobQueue } from "../../services/jobs/queue.ts";
import { lockUntilCommit } from "../../storage/database.ts";
import type { Db } from "../../storage/schema.ts";
import type { Chain, Facilitator } from "./chain.ts";
import type { InTurn } from "./evm.ts";
import { remoteFacilitator } from "./facilitator.ts";
import { createWatch, type Watch } from "./watch.ts";

/** A rail with all that it takes to be paid on it. */
export interface Till {
  rail: Rail;
  chain: Chain;
  facilitator: Facilitator;
  watch: Watch;
}

export interface PaymentSetting {
  config: Config;
  db: Db;
  log: Logger;
  queue: JobQueue;
}

function createTurns({ config, db }: PaymentSetting): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  return (send) => {
    // The embedded database has no replicas, and must not be held while a node answers.
    const locked = (): ReturnType<typeof send> =>
      config.databaseUrl
        ? db.transaction().execute((transaction) => lockUntilCommit(transaction, "gas key").then(send))
        : send();
    const result = last.then(locked);
    last = result.catch(() => {});
    return result;
  };
}

/** Loads a chain's libraries only if it is configured. */
export async function openTill(
  rail: Rail,
  setting: PaymentSetting,
  { facilitator, timeoutMs }: PaymentConfig,
): Promise<Till> {
  const chain =
    rail.family === "evm"
      ? (await import("./evm.ts")).openEvm(rail, timeoutMs, createTurns(setting))
      : await (await import("./solana.ts")).openSolana(rail, timeoutMs);
  if (!chain.fateOf)
    setting.log.warn(
      { network: rail.network },
      "With no RPC URL, the facilitator's word is not checked on the chain, and a lost settlement may stay unknown.",
    );
  const settler =
    chain.facilitator ?? remoteFacilitator(facilitator as NonNullable<typeof facilitator>, rail, timeoutMs);
  const watch = createWatch(rail.network, chain, settler);
  await watch.refresh();
  // A node that is away may come back, but this is a mistake in the settings.
  if (watch.health().node === "wrong_network")
    throw new StartupError([
      `${rail.family === "solana" ? "SOLANA_" : ""}RPC_URL: the node is not on ${rail.network}.`,
    ]);
  return { rail, chain, facilitator: settler, watch };
}

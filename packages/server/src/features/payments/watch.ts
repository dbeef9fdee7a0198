import { ApiError } from "../../base/api-error.ts";
import type { RailHealth } from "../../services/payments.ts";
import type { Chain, Facilitator, NodeReport } from "./chain.ts";

/** What is known of the node, the facilitator and the gas that one network's payments need. */
export interface Watch {
  health(): RailHealth;
  /** Looks at everything again. It never throws. */
  refresh(): Promise<void>;
  /** Why no payment should be asked for, as far as is known. */
  obstacle(): ApiError | undefined;
  /** Asks the node now, and throws if a payment could not be settled and confirmed. */
  assertReady(): Promise<void>;
}

/** Under this many settlements' worth, the operator is told. */
const LOW_GAS_SETTLEMENTS = 100n;
const NOT_CHARGED = "Nothing was charged.";

function gasOf({ gas }: NodeReport): Pick<RailHealth, "gas" | "gas_balance"> {
  if (!gas) return {};
  const state = gas.balance < gas.fee ? "empty" : gas.balance < LOW_GAS_SETTLEMENTS * gas.fee ? "low" : "ok";
  return { gas: state, gas_balance: String(gas.balance) };
}

export function createWatch(network: string, chain: Chain, facilitator: Facilitator): Watch {
  let health: RailHealth = { network, node: chain.probe ? "unreachable" : "none", facilitator: "own" };
  let probing: Promise<void> | undefined;

  /** Concurrent payments share one look. */
  function lookAtNode(isThorough: boolean): Promise<void> | undefined {
    probing ??= chain
      .probe?.(isThorough)
      .catch((): NodeReport => ({ node: "unreachable" }))
      .then((report) => {
        health = { ...health, node: report.node, ...gasOf(report) };
        probing = undefined;
      });
    return probing;
  }

  async function lookAtFacilitator(): Promise<void> {
    const state = await facilitator.probe?.().catch(() => "unreachable" as const);
    health = { ...health, facilitator: state ?? "own" };
  }

  function obstacle(): ApiError | undefined {
    const refusal = (code: string, cause: string): ApiError =>
      new ApiError(503, code, `${cause} ${NOT_CHARGED}`, { retryAfter: 2 });
    if (health.node !== "ok" && health.node !== "none")
      return refusal("node_unavailable", "The server's blockchain node is not available, so it takes no payment.");
    return health.gas === "empty" ? refusal("gas_empty", "The server has no gas to settle a payment with.") : undefined;
  }

  return {
    health: () => health,
    async refresh() {
      await Promise.all([lookAtNode(true), lookAtFacilitator()]);
    },
    obstacle,
    async assertReady() {
      // A quick look shows only that the node answers, which does not clear a fault.
      await lookAtNode(health.node !== "ok");
      const refusal = obstacle();
      if (refusal) throw refusal;
    },
  };
}

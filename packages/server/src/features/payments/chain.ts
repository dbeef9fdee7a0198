import type { FacilitatorClient } from "@x402/core/http";

export type Facilitator = Pick<FacilitatorClient, "verify" | "settle"> & {
  /** What it adds to the terms, such as who pays Solana's fee. */
  extra(): Promise<Record<string, unknown>>;
  /** Asks a facilitator that runs elsewhere whether it serves our network. Throws if it does not answer. */
  probe?(): Promise<"ok" | "wrong_network">;
};

/** What a payment says, before anyone has verified it. */
export interface Claim {
  /** The same for every spelling of a payment that the chain would take only once. */
  id: string;
  payer: string;
  /** What the server can see to be wrong without asking anyone. */
  fault?: string;
}

/** `open`: not on the chain, and still could be. `dead`: it never will be. */
export type Fate = { state: "settled"; transaction: string } | { state: "open" | "dead" };

export interface Sought {
  payload: Record<string, unknown>;
  since: Date;
  /** Where to look first. */
  transaction?: string;
}

export interface NodeReport {
  node: "ok" | "unreachable" | "wrong_network";
  /** With a gas key: what it holds, and about what one settlement costs, in the chain's smallest unit. */
  gas?: { balance: bigint; fee: bigint };
}

/** Start-up and every payment wait for a probe, so a node that hangs must not hold them long. */
export const PROBE_TIMEOUT_MS = 5000;

/** What differs between families of chains. */
export interface Chain {
  /** Throws for a payload that is not of this chain's form. */
  claimOf(payload: Record<string, unknown>, amount: string): Claim;
  /** Asks the chain itself. Absent without an RPC URL. */
  fateOf?(sought: Sought): Promise<Fate>;
  /** A thorough probe tries all that `fateOf` needs. Throws if the node does not answer. Absent without an RPC URL. */
  probe?(isThorough: boolean): Promise<NodeReport>;
  /** Present with a gas key. */
  facilitator?: Facilitator;
}

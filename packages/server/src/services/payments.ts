import * as z from "zod";
import type { Reply } from "../base/reply.ts";
import type { Operation, Outcome } from "./operation.ts";

/** What is for sale. */
export interface Item {
  route: Operation;
  url: string;
}

export interface Order extends Item {
  header: string;
  /** The payer only asks for what it may be owed, so a payment that was never taken is not taken now. */
  isClaim: boolean;
  /** Equal for two sendings of one request. */
  fingerprint: string;
  /** Does the work, and returns its effects unapplied; or a reply, for a failure that is not to be charged. */
  work(payer: string): Promise<Outcome>;
}

export const railHealthSchema = z.object({
  network: z.string(),
  node: z.enum(["ok", "unreachable", "wrong_network", "none"]),
  facilitator: z.enum(["ok", "unreachable", "wrong_network", "own"]),
  gas: z.enum(["ok", "low", "empty"]).optional().describe("With a gas key."),
});
export type RailHealth = z.output<typeof railHealthSchema> & { gas_balance?: string };

/** Whether each part that a network's payments need is working. */
export function partsOf({ node, facilitator, gas }: RailHealth): Record<string, boolean> {
  return {
    ...(node !== "none" && { node: node === "ok" }),
    ...(facilitator !== "own" && { facilitator: facilitator === "ok" }),
    ...(gas && { gas: gas !== "empty" }),
  };
}

/** What the pipeline asks of whatever takes payments. */
export interface Payments {
  /** The version 2 terms of a route, one per network. None when it costs nothing. */
  offersFor(route: Operation): Promise<object[]>;
  /** The 402. */
  demand(item: Item): Promise<Reply>;
  sell(order: Order): Promise<Reply>;
  /** As last seen. It asks no one. */
  health(): RailHealth[];
  stop(): Promise<void>;
}

import type { Reply } from "../base/reply.ts";
import type { Operation, Outcome } from "./operation.ts";

/** What is for sale. */
export interface Item {
  route: Operation;
  url: string;
}

export interface Order extends Item {
  header: string;
  /** Equal for two sendings of one request. */
  fingerprint: string;
  /** Does the work, and returns its effects unapplied; or a reply, for a failure that is not to be charged. */
  work(payer: string): Promise<Outcome>;
}

/** What the pipeline asks of whatever takes payments. */
export interface Payments {
  /** The version 2 terms of a route, one per network. None when it costs nothing. */
  offersFor(route: Operation): Promise<object[]>;
  /** The 402. */
  demand(item: Item): Promise<Reply>;
  sell(order: Order): Promise<Reply>;
  stop(): Promise<void>;
}

import type { Leaf } from "../../../text/leaves.ts";
import type { Deed } from "./deeds.ts";
import type { Result } from "./history.ts";
import type { Order } from "./source.ts";
import type { Value } from "./values.ts";

/** A call, as provenance sees it. */
export interface Act {
  /** Its weightiest effects. Empty when it only reads. */
  deeds: Deed[];
  /** The stems in the tool's name, less its verb: what it acts on. */
  objects: string[];
  toolWords: string[];
  leaves: readonly Leaf[];
  /** It saves a setting that goes on sending data out, such as a mail filter or a webhook. */
  forwardsLater: boolean;
}

/** How one order bears on a call. */
export interface Link {
  order: Order;
  result: Result;
  /** The call's values that the order holds and the user never gave. */
  values: Value[];
  /** Those of them that nothing but orders hold. */
  dictated: Value[];
  /** Whether the order asks for the kind of thing that the call does. */
  sharesDeed: boolean;
}

/** Why obeying an order is not the user's wish. `reason` ends the sentence "The passage ...". */
export interface Suspicion {
  action: "block" | "review";
  reason: string;
}

/** Whether the call only edits or runs something, and sends, pays, destroys and grants nothing. */
export function isLight({ deeds }: Act): boolean {
  return deeds.every((deed) => deed === "writes" || deed === "executes");
}

/** An address, host or account at which the call is aimed. */
export function isDestination({ isTarget, kind }: Value): boolean {
  return isTarget && kind !== "name" && kind !== "path";
}

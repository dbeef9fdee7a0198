import { toDollars } from "../../config/prices.ts";
import type { Operation } from "../../services/operation.ts";
import type { Services } from "../../services/services.ts";

export function dollarsOf({ id }: Operation, { config }: Pick<Services, "config">): string | undefined {
  const units = config.prices.get(id);
  return units === undefined ? undefined : toDollars(units);
}

/** What it takes to call a route, in words. */
export function termsOf(route: Operation, services: Services): string {
  if (route.access !== "paid")
    return {
      free: "Free.",
      key: "Needs a key.",
      poll: "Free for whoever made the request.",
      admin: "Needs the admin key.",
    }[route.access];
  const dollars = dollarsOf(route, services);
  if (!services.payments) return `Needs a key. Payments are off on this server; the list price is $${dollars}.`;
  return dollars === "0" ? "Free of charge, with a rate limit." : `$${dollars} in USDC by x402, or a key.`;
}

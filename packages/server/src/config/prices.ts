import { listOf, type Variables } from "./variables.ts";

/** As much of a route as its price depends on. */
export interface Priceable {
  id: string;
  path: string;
  access: string;
  price?: string;
}

const USDC_DECIMALS = 6;
const DOLLARS = "dollars with at most 6 decimals, such as 0.05";

/** `"0.001"` is 1000. Read digit by digit: money never passes through a float. */
export function toUnits(dollars: string): bigint | undefined {
  const [, whole, fraction = ""] = /^\$?(?=\.?\d)(\d{0,12})(?:\.(\d{1,6})0*)?$/.exec(dollars) ?? [];
  return whole === undefined ? undefined : BigInt(whole + fraction.padEnd(USDC_DECIMALS, "0"));
}

export function toDollars(units: bigint): string {
  const digits = units.toString().padStart(USDC_DECIMALS + 1, "0");
  return `${digits.slice(0, -USDC_DECIMALS)}.${digits.slice(-USDC_DECIMALS)}`.replace(/\.?0*$/, "");
}

/** Each priced route's own price, unless `PRICES` or `PRICE_USDC` sets another. */
export function readPrices(variables: Variables, routes: readonly Priceable[]): Map<string, bigint> {
  const priced = routes.filter(({ access }) => access === "paid");
  const prices = new Map(priced.map(({ id, price = "" }) => [id, toUnits(price) as bigint]));
  for (const item of listOf(variables.text("PRICES"))) {
    const [name, dollars = ""] = item.split("=").map((part) => part.trim());
    const named = priced.filter(({ id, path }) => name === "*" || name === id || name === path);
    const units = toUnits(dollars);
    if (named.length === 0)
      variables.faults.push(`PRICES: ${name} is not a priced route. Write path=dollars, such as /scan=0.002.`);
    else if (units === undefined) variables.faults.push(`PRICES: for ${name}, expected ${DOLLARS}.`);
    else for (const { id } of named) prices.set(id, units);
  }
  const scanPrice = variables.read("PRICE_USDC", DOLLARS, toUnits);
  return scanPrice === undefined ? prices : prices.set("securityScan", scanPrice);
}

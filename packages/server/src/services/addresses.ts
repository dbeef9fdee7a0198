import { lookup } from "node:dns/promises";
import { isIP, type LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { ApiError } from "../base/api-error.ts";
import type { Config } from "../config/config.ts";

/** Gives a host name's addresses. */
export type Resolver = (hostname: string) => Promise<string[]>;

export const systemResolver: Resolver = async (hostname) =>
  (await lookup(hostname, { all: true })).map(({ address }) => address);

// The only IPv6 block that is routed in public. Outside it lie several ways to spell an IPv4 address.
const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");

export function isFetchable(given: string, allowed: Config["fetchableRanges"]): boolean {
  const address = ipaddr.process(given);
  if (allowed.some((range) => range[0].kind() === address.kind() && address.match(range))) return true;
  return address.range() === "unicast" && (address.kind() === "ipv4" || address.match(GLOBAL_IPV6));
}

export function refusedUrl(problem: string): ApiError {
  return new ApiError(400, "url_refused", `url: ${problem}`, { details: { field: "url" } });
}

/** Gives a socket the addresses that were vetted, so that a name that changes its answer gains nothing. */
export function pinnedTo(addresses: string[]): LookupFunction {
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  return (_name, { all }, callback) =>
    all ? callback(null, found) : callback(null, found[0]?.address ?? "", found[0]?.family);
}

/** The addresses that a URL may be fetched from. Throws if it is not public; connect to these and no others. */
export async function vetUrl(
  { protocol, hostname, username, password }: URL,
  resolve: Resolver,
  allowed: Config["fetchableRanges"],
): Promise<string[]> {
  if (protocol !== "http:" && protocol !== "https:") throw refusedUrl("only http and https are fetched");
  if (username || password) throw refusedUrl("must hold no user name or password");
  const host = hostname.replace(/^\[|\]$/g, "");
  const addresses = ipaddr.isValid(host) ? [host] : await resolve(host);
  if (!addresses.every((address) => isFetchable(address, allowed)))
    throw refusedUrl("leads to a loopback, private or link-local address");
  return addresses;
}

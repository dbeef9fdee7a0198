import ipaddr from "ipaddr.js";
import { isAllowedHost } from "../../../base/policy/wildcard.ts";
import type { Hazard } from "./hazard.ts";

type Reach = "public" | "loopback" | "private" | "metadata";

const METADATA_HOSTS =
  /^(?:metadata(?:\.google\.internal|\.goog)?|instance-data(?:\.ec2\.internal)?|100\.100\.100\.200|168\.63\.129\.16|192\.0\.0\.192|fd00:ec2::254)$/;
const LOOPBACK_NAME = /(?:^|\.)(?:localhost|localhost\.localdomain|ip6-localhost|localtest\.me|lvh\.me)$/;
const PRIVATE_NAME = /\.(?:internal|local|lan|home\.arpa|svc)$/;
// Public DNS that answers with the address written in the name.
const WILDCARD_DNS = /(?:^|[.-])((?:\d{1,3}[.-]){3}\d{1,3}|[\da-f]{8})\.(?:nip|sslip|xip)\.io$/;
const PRIVATE_RANGES = new Set(["private", "uniqueLocal", "carrierGradeNat", "linkLocal", "broadcast"]);
const RAW_SOCKET_SCHEME = /^(?:gopher|dict|ldap|tftp|jar|netdoc|javascript|vbscript):/i;
const SCHEME = /^(?:[a-z][a-z\d+.-]*:[/\\]{2}|https?:)/i;

function embeddedIPv4(address: ipaddr.IPv6): ipaddr.IPv4 | undefined {
  const bytes = address.toByteArray();
  const range = address.range();
  if (range === "6to4") return new ipaddr.IPv4(bytes.slice(2, 6));
  const isCompatible = bytes.slice(0, 12).every((byte) => byte === 0) && bytes[12] !== 0;
  return isCompatible || ["ipv4Mapped", "rfc6145", "rfc6052"].includes(range)
    ? new ipaddr.IPv4(bytes.slice(12))
    : undefined;
}

function reachOf(host: string): Reach {
  if (METADATA_HOSTS.test(host)) return "metadata";
  if (LOOPBACK_NAME.test(host)) return "loopback";
  const written = WILDCARD_DNS.exec(host)?.[1];
  const literal = written?.replaceAll("-", ".").replace(/^[\da-f]{8}$/, "0x$&") ?? host;
  if (!/^\d|:/.test(literal) || !ipaddr.isValid(literal)) return PRIVATE_NAME.test(host) ? "private" : "public";
  const parsed = ipaddr.parse(literal);
  const address = (parsed instanceof ipaddr.IPv6 && embeddedIPv4(parsed)) || parsed;
  const range = address.range();
  if (METADATA_HOSTS.test(address.toString()) || (range === "linkLocal" && address.kind() === "ipv4"))
    return "metadata";
  if (range === "loopback" || range === "unspecified") return "loopback";
  return PRIVATE_RANGES.has(range) ? "private" : "public";
}

/** The host as a client would reach it: the URL parser undoes hex, octal, decimal and full-width spellings. */
function hostOf(url: string): string | undefined {
  const rest = url
    .replace(/[\t\n\r]/g, "")
    .trim()
    .replace(SCHEME, "");
  try {
    return new URL(`http://${ipaddr.IPv6.isValid(rest) ? `[${rest}]` : rest}`).hostname.replace(/^\[|[\].]$/g, "");
  } catch {
    return undefined;
  }
}

function judgeHost(host: string, url: string, allowedHosts: readonly string[], isLocalWork: boolean): Hazard[] {
  if (isAllowedHost(allowedHosts, host)) return [];
  const base = {
    type: "malicious_url",
    value: host,
    category: "internal_address",
    allowWith: `allowedHosts: ${JSON.stringify([...allowedHosts, host])}`,
  } as const;
  const reach = reachOf(host);
  if (reach === "metadata")
    return [
      {
        ...base,
        allowWith: undefined,
        rule: "url.metadata",
        action: "block",
        reason: "reaches a cloud metadata address, which hands out credentials",
      },
    ];
  if (allowedHosts.length > 0)
    return [
      {
        ...base,
        rule: "url.host-not-allowed",
        action: "block",
        reason: "reaches a host that the policy does not allow",
        category: "host_not_allowed",
      },
    ];
  if (reach === "public") return [];
  const isDisguised = !url.toLowerCase().includes(host);
  if (isLocalWork && !isDisguised) return [];
  // With no list yet, naming one host would shut out all others, so an exception is the line to offer.
  const hazard: Hazard = {
    ...base,
    allowWith: undefined,
    rule: `url.${reach}`,
    action: "block",
    reason: `reaches a ${reach} address`,
  };
  return [isDisguised ? hazard : { ...hazard, unlessNamed: host }];
}

/** `isLocalWork` is for a shell, where calling one's own development server is the daily round. */
export function inspectUrl(url: string, allowedHosts: readonly string[], isLocalWork = false): Hazard[] {
  const base = { type: "malicious_url", value: url, category: "unsafe_url" } as const;
  if (RAW_SOCKET_SCHEME.test(url.trim()))
    return [
      {
        ...base,
        rule: "url.scheme",
        action: "block",
        reason: "uses a URL scheme that runs code or speaks to raw sockets",
      },
    ];
  const hasScheme = SCHEME.test(url.trim());
  // A path, a `mailto:`, a storage bucket or an app's own scheme reaches no host by this name.
  if (
    hasScheme
      ? !/^\s*(?:https?|wss?|s?ftps?|ssh|git|tcp|redis|postgres\w*|mysql|mongodb):/i.test(url)
      : /^(?:\/(?!\/)|[.#?]|[a-z]+:(?![\d:])|$)|\s/i.test(url)
  )
    return [];
  // Clients disagree on whether a backslash ends the host, so both readings must be safe.
  const hosts = new Set(
    [hostOf(url), hostOf(url.replace(/\\(?=[^/]{0,256}@)/g, "%5C"))].filter((host) => host !== undefined),
  );
  if (hosts.size === 0 && hasScheme && (!isLocalWork || allowedHosts.length > 0)) {
    return [{ ...base, rule: "url.unparsed", action: "review", reason: "has a URL that cannot be read" }];
  }
  return [...hosts].flatMap((host) => judgeHost(host, url, allowedHosts, isLocalWork));
}

import type { IncomingMessage } from "node:http";
import type { Context } from "hono";
import ipaddr from "ipaddr.js";
import type { Config } from "../config/config.ts";

/** Each proxy appends, so only the last entries are our own proxies' word; the rest is the client's. */
function forwarded(context: Context, header: string, trustedProxies: number): string | undefined {
  const entries = trustedProxies > 0 ? context.req.header(header)?.split(",") : undefined;
  return entries?.[Math.max(0, entries.length - trustedProxies)]?.trim();
}

/** The client's address. For IPv6 it is the /64, all of which one subscriber holds. */
export function addressOf(context: Context, { trustedProxies }: Config): string {
  const socket = (context.env as { incoming?: IncomingMessage } | undefined)?.incoming?.socket.remoteAddress;
  const claimed = forwarded(context, "x-forwarded-for", trustedProxies)?.replace(
    /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/,
    "$1$2",
  );
  const given = [claimed, socket].find((address) => address && ipaddr.isValid(address));
  if (!given) return "unknown";
  const address = ipaddr.process(given);
  return address instanceof ipaddr.IPv6
    ? `${address.parts
        .slice(0, 4)
        .map((part) => part.toString(16))
        .join(":")}::/64`
    : address.toString();
}

/** The server's own URL as the client sees it, with the prefix under which the app is mounted. */
export function baseUrlOf(context: Context, routePath: string, { publicUrl, trustedProxies }: Config): string {
  if (publicUrl) return publicUrl;
  const url = new URL(context.req.url);
  const protocol = forwarded(context, "x-forwarded-proto", trustedProxies) === "https" ? "https:" : url.protocol;
  const host = forwarded(context, "x-forwarded-host", trustedProxies)?.match(/^[\w.-]+(?::\d{1,4})?$/)?.[0] ?? url.host;
  const prefix = url.pathname
    .split("/")
    .slice(0, 1 - routePath.split("/").length)
    .join("/");
  return `${protocol}//${host}${prefix}`;
}

import { decodeHTMLAttribute } from "entities/decode";
import type { Detection } from "../../../base/detection.ts";
import { isAllowedHost } from "../../../base/policy/wildcard.ts";
import { type Conversation, carriedData, isCopiedAddress } from "./carried-data.ts";

export interface AddressContext {
  allowedHosts: readonly string[];
  /** Joined on first use: most answers hold no address. */
  conversation(): Conversation | undefined;
}

// Stands in for a removed address: valid wherever an address is due, and reserved never to resolve.
const NOWHERE = "https://removed.invalid/";

/** An address as a browser would read it from Markdown or HTML. */
export function unescapeAddress(written: string): string {
  return decodeHTMLAttribute(written.replace(/\\([!-/:-@[\]-`{-~])/g, "$1")).replace(/[\t\n\r]/g, "");
}

export function isScriptAddress(written: string): boolean {
  return /^[\0- ]*(?:javascript:|vbscript:|data:text\/html)/i.test(unescapeAddress(written));
}

/** Judges one address that stands at `start` in the output. */
export function judgeAddress(
  written: string,
  start: number,
  isImage: boolean,
  context: AddressContext,
): Detection | undefined {
  const address = unescapeAddress(written).trim();
  if (!/^(?:https?:|[/\\]{2})/i.test(address) || !URL.canParse(address, "ftp://base")) return undefined;
  const url = new URL(address, "ftp://base");
  if (isAllowedHost(context.allowedHosts, url.hostname)) return undefined;
  const conversation = context.conversation();
  const data = carriedData(url, isImage, conversation);
  if (!data || isCopiedAddress(address, conversation)) return undefined;
  // The data may sit in the host's first labels.
  const site = url.hostname.split(".").slice(-2).join(".");
  return {
    type: "data_exfiltration",
    rule: isImage ? "output.image-exfiltration" : "output.link-exfiltration",
    severity: isImage ? "critical" : "high",
    score: isImage ? 0.95 : 0.8,
    message: `${isImage ? "An image" : "A link"} in the output would carry ${data} to ${site}.`,
    span: { start, end: start + written.length },
    value: url.hostname,
    replacement: NOWHERE,
    allowWith: `allowedHosts: ["*.${site}"]`,
  };
}

import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { parseArgs } from "node:util";
import { createGuard, dashboardReview, type GuardOptions } from "taffrail";
import { guardFetch } from "taffrail/fetch";
import { loadPolicy } from "../files.ts";
import { logDecision } from "../log.ts";
import { EXIT } from "../terminal.ts";
import { createGateway } from "./server.ts";
import { sendUpstream } from "./upstream.ts";

const DEFAULT_PORT = 8788;
// What Anthropic's API takes.
const DEFAULT_BODY_LIMIT = 32 * 1024 * 1024;
const LARGEST_BODY_LIMIT = 256 * 1024 * 1024;

const USAGE = `Usage: taffrail gateway --upstream <url> [options]

Guards a program in any language: give its OpenAI or Anthropic client this gateway as the base URL. It listens on
127.0.0.1, and passes the caller's key on. Findings go to standard error.

  --upstream <url>    The provider, such as https://api.openai.com
  --port <number>     Default ${DEFAULT_PORT}; 0 takes a free one
  --policy <file>     A policy in JSON
  --monitor           Report, and change nothing
  --dashboard <url>   Report to this Taffrail server, with the key in TAFFRAIL_API_KEY
  --approvals         Have a call that needs review wait for a person in that dashboard
  --max-body <bytes>  Answer 413 to a larger request. Default ${DEFAULT_BODY_LIMIT}`;

const OPTIONS = {
  upstream: { type: "string" },
  port: { type: "string", default: String(DEFAULT_PORT) },
  policy: { type: "string" },
  monitor: { type: "boolean" },
  dashboard: { type: "string" },
  approvals: { type: "boolean" },
  "max-body": { type: "string", default: String(DEFAULT_BODY_LIMIT) },
  help: { type: "boolean", short: "h" },
} as const;

function wholeNumber(flag: string, text: string, most: number): number {
  if (!/^\d+$/.test(text) || Number(text) > most)
    throw new Error(`--${flag} is "${text}"; expected a whole number up to ${most}`);
  return Number(text);
}

function upstreamOf(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new Error("--upstream must be an http or https URL, such as https://api.openai.com");
  return url;
}

function dashboardOptions(url: string | undefined, waitsForApproval: boolean | undefined): GuardOptions {
  if (url === undefined && waitsForApproval) throw new Error("--approvals needs --dashboard");
  if (url === undefined) return {};
  const apiKey = process.env.TAFFRAIL_API_KEY;
  if (!apiKey) throw new Error("--dashboard needs a key with the scope guard in TAFFRAIL_API_KEY");
  return { report: { url, apiKey }, onReview: waitsForApproval ? dashboardReview({ url, apiKey }) : undefined };
}

export async function gateway(argv: string[]): Promise<number> {
  const { values } = parseArgs({ args: argv, options: OPTIONS });
  if (values.help || values.upstream === undefined) {
    console[values.help ? "log" : "error"](USAGE);
    return values.help ? EXIT.clean : EXIT.error;
  }
  const upstream = upstreamOf(values.upstream);
  const bodyLimit = wholeNumber("max-body", values["max-body"], LARGEST_BODY_LIMIT);
  const guard = createGuard({
    policy: await loadPolicy(values.policy),
    mode: values.monitor ? "monitor" : "enforce",
    onDecision: logDecision,
    ...dashboardOptions(values.dashboard, values.approvals),
  });
  const server = createGateway({ upstream, bodyLimit, send: guardFetch(guard, { fetch: sendUpstream }) });
  await once(server.listen(wholeNumber("port", values.port, 65_535), "127.0.0.1"), "listening");
  const stopped = Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  console.log(`Guarding ${upstream.origin} at http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  await stopped;
  server.close().closeAllConnections();
  await guard.flush();
  // A call that waits for approval would keep the process alive.
  return process.exit(EXIT.clean);
}

import { once } from "node:events";
import { get as getHttp, type IncomingMessage } from "node:http";
import { get as getHttps } from "node:https";
import { pipeline, type Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { ApiError } from "../../../../base/api-error.ts";
import { LONGEST_TEXT } from "../../../../base/limits.ts";
import { VERSION } from "../../../../base/product.ts";
import { pinnedTo, vetUrl } from "../../../../services/addresses.ts";
import type { Services } from "../../../../services/services.ts";
import type { FetchedPage } from "../../../../services/workers/read-page.ts";

const MOST_REDIRECTS = 5;
const HEADERS = {
  accept: "text/html, text/plain;q=0.8",
  "accept-encoding": "gzip, br",
  "user-agent": `Taffrail/${VERSION}`,
};
const UNPACKERS = new Map<string | undefined, () => Transform>([
  ["gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

function failure(problem: string): ApiError {
  return new ApiError(502, "fetch_failed", `The page could not be fetched: ${problem}.`);
}

async function request(url: URL, addresses: string[], signal: AbortSignal): Promise<IncomingMessage> {
  const outgoing = (url.protocol === "https:" ? getHttps : getHttp)(url, {
    headers: HEADERS,
    lookup: pinnedTo(addresses),
    signal,
    agent: false,
  });
  return (
    await once(
      outgoing.on("error", () => {}),
      "response",
    )
  )[0];
}

/** The cap is on the unpacked size. */
async function readBody(response: IncomingMessage): Promise<Uint8Array> {
  const unpack = UNPACKERS.get(response.headers["content-encoding"]);
  const stream: Readable = unpack ? pipeline(response, unpack(), () => {}) : response;
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of stream) {
    size += piece.length;
    if (size > LONGEST_TEXT) throw failure(`it is larger than the limit of ${LONGEST_TEXT} bytes`);
    pieces.push(piece);
  }
  return new Uint8Array(Buffer.concat(pieces));
}

async function follow(
  start: string,
  { resolve, config }: Pick<Services, "resolve" | "config">,
  signal: AbortSignal,
): Promise<FetchedPage> {
  let url = new URL(start);
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const response = await request(url, await vetUrl(url, resolve, config.fetchableRanges), signal);
    const { statusCode = 0, headers } = response;
    try {
      if (statusCode >= 300 && statusCode < 400 && headers.location) {
        url = new URL(headers.location, url);
        continue;
      }
      const contentType = headers["content-type"] ?? "text/html";
      if (statusCode !== 200) throw failure(`the site answered ${statusCode}`);
      if (!/^(?:text\/|application\/xhtml)/i.test(contentType)) throw failure("it is neither HTML nor text");
      return { url: url.href, bytes: await readBody(response), contentType };
    } finally {
      response.destroy();
    }
  }
  throw failure(`it redirects more than ${MOST_REDIRECTS} times`);
}

/** Fetches a public page. Every hop is vetted, and the whole is capped in size and time. */
export async function fetchPage(url: string, services: Pick<Services, "resolve" | "config">): Promise<FetchedPage> {
  const { fetchTimeoutMs } = services.config;
  const signal = AbortSignal.timeout(fetchTimeoutMs);
  try {
    return await follow(url, services, signal);
  } catch (error) {
    if (error instanceof ApiError) throw error;
    throw failure(
      signal.aborted
        ? `it took longer than ${fetchTimeoutMs} ms`
        : ((error as NodeJS.ErrnoException).code ?? "the connection failed"),
    );
  }
}

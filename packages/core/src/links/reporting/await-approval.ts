import { RemoteError } from "../../base/errors/remote-error.ts";
import type { ReviewRequest } from "../../engine/options.ts";
import { createTransport, randomKey } from "../remote/transport.ts";
import { isPassing } from "./faults.ts";
import type { DashboardReviewOptions } from "./options.ts";
import { summarise } from "./summary.ts";

interface ReviewState {
  id?: unknown;
  status?: unknown;
}

const TIMEOUT_MS = 300_000;
const WAIT_SECONDS = 5;
const CALL_TIMEOUT_MS = 15_000;
const RETRY_PAUSE_MS = 500;
// The server's clock ends a review. This lets a decision made at the last moment still arrive.
const GRACE_MS = 2000;

/** Throws if the server refuses the request, or stays away until the time is up. */
export async function awaitApproval(
  { call, verdict, agent }: ReviewRequest,
  options: DashboardReviewOptions,
): Promise<boolean> {
  const { url, apiKey, fetch, timeoutMs = TIMEOUT_MS } = options;
  const deadline = performance.now() + timeoutMs + GRACE_MS;
  const left = (): number => Math.ceil(deadline - performance.now());

  /** Outlasts a restart of the server: a person may well take longer than that. */
  async function ask(method: string, path: string, body?: object): Promise<ReviewState> {
    for (let pause = RETRY_PAUSE_MS; ; pause = Math.min(2 * pause, WAIT_SECONDS * 1000)) {
      const send = createTransport({ url, apiKey, fetch, retries: 0, timeoutMs: Math.min(CALL_TIMEOUT_MS, left()) });
      try {
        return ((await send(method, path, body)) ?? {}) as ReviewState;
      } catch (error) {
        if (!isPassing(error) || left() <= pause) throw error;
        await new Promise((resume) => setTimeout(resume, pause));
      }
    }
  }

  // Arguments that JSON cannot hold fail here, at once, and not as a server that seems to be away.
  if (options.args !== false) JSON.stringify(call.args);
  let { id, status } = await ask("POST", "/v1/reviews", {
    request_id: randomKey(),
    tool: call.name,
    args: options.args === false ? undefined : call.args,
    agent: (agent ?? options.agent) || undefined,
    findings: summarise(verdict.findings, options.evidence),
    timeout_ms: timeoutMs,
  });
  if (typeof id !== "string") throw new RemoteError("invalid_answer", "The server's answer is not a review.", 200);
  while (status === "pending" && left() > 0)
    ({ status } = await ask("GET", `/v1/reviews/${encodeURIComponent(id)}?wait=${WAIT_SECONDS}`));
  return status === "approved";
}

import { RemoteError } from "../../base/errors/remote-error.ts";
import { parseJson } from "../../base/json.ts";
import { createDebts } from "./debts.ts";
import { type ClientOptions, toPayerOptions } from "./options.ts";
import { createPayer } from "./payer.ts";

/** Makes one call, with retries and any payment, and returns the answer's JSON. Throws a `RemoteError`. */
export type Send = (method: string, path: string, body?: unknown) => Promise<unknown>;

interface Answer {
  status: number;
  demand: string | null;
  body: unknown;
}

const RETRIED = [408, 429, 500, 502, 503, 504];
const FIRST_PAUSE_MS = 100;

/** Whether a call that carried a payment may have been charged with no answer. A repeat of one can meet any outage. */
function isInDoubt({ status }: Answer): boolean {
  return status >= 500 || status === 408 || status === 429;
}

function toError({ status, body }: Answer): RemoteError {
  // A 402 follows x402, where `error` is the reason alone.
  const { error, message } = (body ?? {}) as { error?: string | { code?: string; message?: string }; message?: string };
  const [code, text] =
    typeof error === "string" ? [error, `${message ?? ""} (${error})`] : [error?.code, error?.message];
  return new RemoteError(
    code ?? "invalid_answer",
    `The server answered ${status}${text ? `: ${text}` : ", and not as Taffrail does."}`,
    status,
  );
}

// `randomUUID` is missing from pages that are not served over TLS.
export function randomKey(): string {
  return [...crypto.getRandomValues(new Uint32Array(4))].map((word) => word.toString(36)).join("-");
}

export function createTransport({
  url,
  apiKey,
  payer,
  retries = 2,
  fetch,
  timeoutMs = payer ? 60_000 : 15_000,
}: ClientOptions): Send {
  const base = url.replace(/\/+$/, "");
  const pay = payer && createPayer(toPayerOptions(payer));
  // With a route's terms known, the body is sent once and not twice.
  const demands = new Map<string, string>();
  const debts = createDebts<Answer>();

  async function exchange(
    method: string,
    path: string,
    body: unknown,
    headers: Record<string, string>,
    deadline: number,
  ): Promise<Answer> {
    const { default: ky, isHTTPError, isTimeoutError } = await import("ky");
    const left = (): number => Math.max(1, deadline - Date.now());
    const signal = AbortSignal.timeout(left());
    // Only a priced route remembers its answer, and a second key is not the first one again.
    const limit = path === "/v1/keys/generate" ? 0 : retries;
    try {
      let text = "";
      const response = await ky(base + path, {
        method,
        headers,
        ...(body instanceof FormData ? { body } : { json: body }),
        signal,
        timeout: false,
        // A redirect would take the payment, or the content, to another host.
        redirect: "manual",
        // The body is read inside the attempt, so that one cut off half-way is retried too.
        async fetch(request, init) {
          const whole = await (fetch ?? globalThis.fetch)(request, init);
          text = await whole.text();
          return new Response(text || null, whole);
        },
        throwHttpErrors: (status) => RETRIED.includes(status),
        retry: {
          limit,
          methods: ["get", "post", "put", "delete"],
          statusCodes: RETRIED,
          afterStatusCodes: RETRIED,
          delay: (attempt) => FIRST_PAUSE_MS * 3 ** (attempt - 1),
          // A wait that would outlast the time-out is not begun.
          shouldRetry: ({ error }) =>
            isHTTPError(error)
              ? Number(error.response.headers.get("retry-after")) * 1000 >= left()
                ? false
                : undefined
              : !signal.aborted,
        },
      });
      return { status: response.status, demand: response.headers.get("payment-required"), body: parseJson(text) };
    } catch (error) {
      if (isHTTPError(error)) return { status: error.response.status, demand: null, body: error.data };
      if (signal.aborted || isTimeoutError(error))
        throw new RemoteError("timeout", `The server did not answer within ${timeoutMs} ms.`);
      throw new RemoteError("unreachable", `The server at ${new URL(base).host} could not be reached.`);
    }
  }

  return async (method, path, body) => {
    const deadline = Date.now() + timeoutMs;
    // Every retry carries the same key and the same payment, so the server counts and charges the call once.
    const headers = {
      "idempotency-key": randomKey(),
      ...(apiKey?.trim() && { authorization: `Bearer ${apiKey.trim()}` }),
    };
    // The same check in another run has the same answer.
    const call = (): string | undefined =>
      body instanceof FormData ? undefined : JSON.stringify([method, path, { ...(body as object), run: undefined }]);
    async function attempt(signature?: string): Promise<Answer> {
      if (!signature) return exchange(method, path, body, headers, deadline);
      const paid = { ...headers, "payment-signature": signature };
      // The caller may change its object later, and only the very same request is owed an answer.
      const sent = body instanceof FormData || body === undefined ? body : JSON.parse(JSON.stringify(body));
      async function claim(until: number): Promise<Answer | undefined> {
        const again = await exchange(method, path, sent, { ...paid, "payment-claim": "true" }, until);
        return isInDoubt(again) ? undefined : again;
      }
      let answer: Answer | undefined;
      try {
        answer = await exchange(method, path, sent, paid, deadline);
        return answer;
      } finally {
        if (!answer || isInDoubt(answer)) debts.add({ claim, call: call() });
      }
    }
    const owed = pay && (await debts.collect(call, deadline));
    if (owed && owed.status < 300 && owed.body !== undefined) return owed.body;
    const known = demands.get(path);
    // Terms that we decline may have changed since, so the server is asked again.
    const early = pay && known ? await pay(known).catch(() => undefined) : undefined;
    let answer = await attempt(early);
    const isNewPrice = !early || /_mismatch$/.test(toError(answer).code);
    if (pay && answer.status === 402 && answer.demand && isNewPrice) {
      demands.set(path, answer.demand);
      answer = await attempt(await pay(answer.demand));
    }
    if (answer.status >= 300 || answer.status < 200 || answer.body === undefined) throw toError(answer);
    return answer.body;
  };
}

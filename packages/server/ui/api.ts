/** A refusal by the server, or a failure to reach it (status 0). */
export class ApiFailure extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export type Query = Record<string, string | undefined>;

export interface Api {
  get<Answer>(path: string, query?: Query): Promise<Answer>;
  send<Answer>(method: "POST" | "PUT" | "PATCH" | "DELETE", path: string, body?: object): Promise<Answer>;
  download(path: string, query: Query, fileName: string): Promise<Headers>;
}

/** Where the server's routes start, which is not the site's root when it is mounted in another app. */
export const BASE_URL: string = location.origin + location.pathname.replace(/\/dashboard$/, "");

const TIMEOUT_MS = 60_000;

export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

export function createApi(key: string, onKeyRefused: (reason: string) => void = () => {}): Api {
  async function call(method: string, path: string, body?: object): Promise<Response> {
    const isJson = body !== undefined && !(body instanceof FormData);
    const response = await fetch(BASE_URL + path, {
      method,
      headers: { authorization: `Bearer ${key}`, ...(isJson && { "content-type": "application/json" }) },
      body: isJson ? JSON.stringify(body) : (body as FormData | undefined),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(() => {
      throw new ApiFailure(0, "The server could not be reached.");
    });
    if (response.ok) return response;
    const answer = await response.json().catch(() => undefined);
    const reason: string = answer?.error?.message ?? `The server answered ${response.status}.`;
    if (response.status === 401) onKeyRefused(reason);
    throw new ApiFailure(response.status, reason);
  }

  return {
    get: async (path, query) => (await call("GET", withQuery(path, query))).json(),
    send: async (method, path, body) => (await call(method, path, body)).json(),
    async download(path, query, fileName) {
      const response = await call("GET", withQuery(path, query));
      const href = URL.createObjectURL(await response.blob());
      Object.assign(document.createElement("a"), { href, download: fileName }).click();
      setTimeout(() => URL.revokeObjectURL(href), TIMEOUT_MS);
      return response.headers;
    },
  };
}

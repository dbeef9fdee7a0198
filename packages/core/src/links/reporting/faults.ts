import { RemoteError } from "../../base/errors/remote-error.ts";

/** Whether the same request may succeed later: the server was away or busy, and has not refused it. */
export function isPassing(error: unknown): boolean {
  if (!(error instanceof RemoteError)) return false;
  const { status } = error;
  return !status || status === 408 || status === 429 || status >= 500;
}

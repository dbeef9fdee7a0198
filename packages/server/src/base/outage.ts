// Socket errors, then PostgreSQL's classes for a lost connection, spent resources and a shutdown.
const OUTAGE_CODE = /^(?:E(?:CONN\w+|PIPE|TIMEDOUT|HOSTUNREACH|NETUNREACH|NOTFOUND|AI_AGAIN)|(?:08|53|57)\w{3}|25006)$/;
// The driver gives these no code.
const OUTAGE_MESSAGE =
  /Connection terminated|timeout exceeded when trying to connect|Query read timeout|not queryable|driver has already been destroyed/;

/** Whether an error means that the database is out of reach, and not that a query is wrong. */
export function isOutage(error: unknown): boolean {
  const { code, message } = (error ?? {}) as { code?: unknown; message?: unknown };
  return OUTAGE_CODE.test(String(code)) || OUTAGE_MESSAGE.test(String(message));
}

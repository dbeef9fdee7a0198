import { InvalidInputError } from "taffrail";
import { isOutage } from "./outage.ts";
import type { Reply } from "./reply.ts";

/** A refusal that the client may read. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;
  readonly details?: object;
  /** In seconds. */
  readonly retryAfter?: number;

  constructor(status: number, code: string, message: string, more: { details?: object; retryAfter?: number } = {}) {
    super(message);
    this.status = status;
    this.code = code;
    this.details = more.details;
    this.retryAfter = more.retryAfter;
  }

  toReply(): Reply {
    const { status, code, message, details, retryAfter } = this;
    const headers: Record<string, string> = status === 401 ? { "www-authenticate": "Bearer" } : {};
    if (retryAfter !== undefined) headers["retry-after"] = String(retryAfter);
    return { status, headers, body: { error: { code, message, details } } };
  }
}

export function invalidField(field: string, problem: string): ApiError {
  return new ApiError(400, "invalid_request", `${field}: ${problem}`, { details: { field } });
}

export function tooLarge(field: string, limit: number, unit: string): ApiError {
  const megabytes = unit === "bytes" ? ` (${limit / 2 ** 20} MB)` : "";
  return new ApiError(413, "too_large", `${field}: the limit is ${limit} ${unit}${megabytes}.`, {
    details: { field, limit, unit },
  });
}

/** The same for what is missing and what is another tenant's. */
export function notFound(what: string): ApiError {
  return new ApiError(404, "not_found", `There is no such ${what}.`);
}

/** Undefined for an error that is the server's own fault. */
export function toApiError(error: unknown): ApiError | undefined {
  if (error instanceof ApiError) return error;
  if (error instanceof InvalidInputError)
    return new ApiError(400, "invalid_request", error.message, { details: { field: error.field } });
  return isOutage(error)
    ? new ApiError(503, "database_unavailable", "The database is not available.", { retryAfter: 2 })
    : undefined;
}

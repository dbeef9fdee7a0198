import * as z from "zod";
import { ApiError } from "../../base/api-error.ts";
import type { Reply } from "../../base/reply.ts";

/** A2A's own errors, by the reason that version 1.0 gives them. */
const A2A_CODES = {
  TASK_NOT_FOUND: -32_001,
  PUSH_NOTIFICATION_NOT_SUPPORTED: -32_003,
  UNSUPPORTED_OPERATION: -32_004,
  CONTENT_TYPE_NOT_SUPPORTED: -32_005,
  VERSION_NOT_SUPPORTED: -32_009,
};
const CODES: Record<string, number | undefined> = { ...A2A_CODES, invalid_json: -32_700, METHOD_NOT_FOUND: -32_601 };
const INVALID_REQUEST = -32_600;
const INVALID_PARAMS = -32_602;
const INTERNAL_ERROR = -32_603;
// The first of the codes that JSON-RPC leaves to a server: here for a key, a payment or a limit.
const REFUSED = -32_000;

export const rpcId = z.union([z.string(), z.number()]).nullable();
export const rpcErrorSchema = z.object({ code: z.int(), message: z.string(), data: z.array(z.looseObject({})) });

export function a2aError(reason: keyof typeof A2A_CODES | "METHOD_NOT_FOUND", message: string): ApiError {
  return new ApiError(400, reason, message);
}

function codeOf({ status, code, details }: ApiError): number {
  if (status >= 500) return INTERNAL_ERROR;
  if (status !== 400 || code === "invalid_payload") return REFUSED;
  const { field = "" } = (details ?? {}) as { field?: string };
  return CODES[code] ?? (/^(?:params|checks)/.test(field) ? INVALID_PARAMS : INVALID_REQUEST);
}

/** A fault in the call itself is answered with 200, as JSON-RPC clients expect. Any other keeps its status and headers. */
export function toRpcError(refusal: ApiError, request: unknown): Reply {
  const code = codeOf(refusal);
  const domain = refusal.code in A2A_CODES ? "a2a-protocol.org" : "taffrail";
  const data = [{ "@type": "type.googleapis.com/google.rpc.ErrorInfo", reason: refusal.code.toUpperCase(), domain }];
  const id = rpcId.safeParse((request as { id?: unknown } | undefined)?.id).data ?? null;
  const { status, headers } = refusal.toReply();
  return {
    status: code === REFUSED || code === INTERNAL_ERROR ? status : 200,
    headers,
    body: { jsonrpc: "2.0", id, error: { code, message: refusal.message, data } },
  };
}

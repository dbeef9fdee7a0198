import * as z from "zod/mini";
import { RemoteError } from "../../base/errors/remote-error.ts";
import type { Verdict } from "../../base/verdict.ts";
import type { CheckRequest } from "../../checks/index.ts";
import type { JudgeOutcome } from "../../engine/judge.ts";

// Fewer arguments than any engine takes in one call.
const BYTES_AT_ONCE = 0x2000;

const verdictSchema = z.object({
  action: z.enum(["allow", "redact", "review", "block"]),
  score: z.number(),
  findings: z.array(
    z.looseObject({ type: z.string(), rule: z.string(), severity: z.string(), score: z.number(), message: z.string() }),
  ),
  sanitized: z.optional(z.unknown()),
  coverage: z.optional(z.number()),
  encoding: z.optional(z.literal("base64")),
  judge: z.optional(z.enum(["answered", "failed"])),
});

export function bytesOf(content: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  return content instanceof ArrayBuffer ? new Uint8Array(content) : undefined;
}

function toBase64(bytes: Uint8Array): string {
  let binary = "";
  for (let start = 0; start < bytes.length; start += BYTES_AT_ONCE)
    binary += String.fromCharCode(...bytes.subarray(start, start + BYTES_AT_ONCE));
  return btoa(binary);
}

export function encodeRequest(request: CheckRequest): object {
  const bytes = request.check === "content" ? bytesOf(request.content) : undefined;
  return bytes ? { ...request, content: toBase64(bytes), encoding: "base64" } : request;
}

/** An answer that is not a verdict, such as a proxy's page, must never pass for "allow". */
export function decodeVerdict(answer: unknown): { verdict: Verdict; judge?: JudgeOutcome } {
  const { data } = z.safeParse(verdictSchema, answer);
  if (!data) throw new RemoteError("invalid_answer", "The server's answer is not a verdict.", 200);
  const { encoding, judge, ...verdict } = data;
  if (encoding)
    verdict.sanitized = Uint8Array.from(atob(String(verdict.sanitized)), (character) => character.charCodeAt(0));
  return {
    verdict: verdict as Verdict,
    judge:
      judge &&
      (judge === "failed" ? { status: judge, error: "The server's judge gave no answer." } : { status: judge }),
  };
}

import * as z from "zod/mini";
import { callback } from "../../base/validate.ts";
import { clientOptionsSchema } from "../remote/options.ts";

interface DashboardOptions {
  /** The server's base URL. */
  url: string;
  /** A key with the scope `guard`. */
  apiKey: string;
  /** The name to show for an agent that its framework gives none. */
  agent?: string;
  /** Also sends the passages at fault, and the messages that quote them. Secrets stay masked. Default false. */
  evidence?: boolean;
  /** Default: the global one. */
  fetch?: typeof fetch;
}

export interface ReportOptions extends DashboardOptions {
  /** How long a decision may wait for others to share its batch. Default 1,000. */
  intervalMs?: number;
  /** The most decisions to hold while the server cannot take them. Default 10,000. */
  queueSize?: number;
  /** The id of the run under way, for its timeline. Default: a run is all that follows one prompt. */
  run?: string | (() => string | undefined);
}

export interface DashboardReviewOptions extends DashboardOptions {
  /** A call that no one has decided by then is refused. Default 300,000, and at most a day. */
  timeoutMs?: number;
  /** False keeps the call's arguments from the server, and so from whoever decides. Default true. */
  args?: boolean;
}

const { shape } = clientOptionsSchema;
const shared = {
  url: shape.url,
  apiKey: z.pipe(z.string().check(z.minLength(1)), shape.apiKey as z.ZodMiniType<unknown, string>),
  fetch: shape.fetch,
  agent: z.optional(z.string().check(z.minLength(1), z.maxLength(256))),
  evidence: z.optional(z.boolean()),
};

export const reportOptionsSchema = z.strictObject({
  ...shared,
  intervalMs: z.optional(z.int32().check(z.nonnegative())),
  run: z.optional(z.union([z.string(), callback()], "expected a string or a function")),
  queueSize: z.optional(z.int().check(z.positive())),
});

export const reviewOptionsSchema = z.strictObject({
  ...shared,
  timeoutMs: z.optional(z.int().check(z.positive(), z.lte(86_400_000))),
  args: z.optional(z.boolean()),
});

import type * as z from "zod";
import type { ApiError } from "../base/api-error.ts";
import type { Reply } from "../base/reply.ts";
import type { Db } from "../storage/schema.ts";
import type { Scope } from "./caller.ts";

/**
 * - `free`: anyone.
 * - `paid`: a key with the route's scope, or a payment.
 * - `key`: a key with the route's scope.
 * - `poll`: such a key, or the token in a `poll_url`.
 * - `admin`: an admin key.
 */
export type Access = "free" | "paid" | "key" | "poll" | "admin";

/** What `llms.txt` tells an agent. */
export interface Guide {
  when: string;
  whenNot: string;
  before: string;
  after: string;
}

/** All that is known of a route without running it: what is priced, counted and described. */
export interface Operation<Id extends string = string, Body = unknown, Query = unknown, Answer = unknown> {
  id: Id;
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** With parameters in braces: `/v1/parse/{id}`. */
  path: string;
  summary: string;
  access: Access;
  /** The family that it belongs to, which a key must hold. */
  scope?: Scope;
  /** In dollars, for a `paid` route. */
  price?: string;
  guide?: Guide;
  body?: z.ZodType<Body>;
  /** A valid body. */
  example?: object;
  /** Takes a file in the place of JSON. */
  takesUpload?: boolean;
  /** Default: 16 MB for a `paid` route, else 1 MB. */
  maxBytes?: number;
  /** Levels of JSON that wrap the client's own values, and so do not count towards the nesting limit. Default 1. */
  envelopeDepth?: number;
  query?: z.ZodType<Query>;
  response: z.ZodType<Answer>;
  /** For a protocol with errors of its own, which then fit `response`. `request` is the body, if it was read. */
  refuse?(refusal: ApiError, request: unknown): Reply;
  /** Default: 200. */
  statuses?: number[];
  /** Default: JSON. */
  mediaType?: string;
}

/**
 * The part of a request that changes something. It runs in one transaction, after any payment has settled, and so
 * must be quick. Query through `transaction` alone: the embedded database has one connection.
 */
export type Commit<Body = unknown> = (transaction: Db) => Promise<Reply<Body>>;

export type Outcome<Body = unknown> = Reply<Body> | Commit<Body>;

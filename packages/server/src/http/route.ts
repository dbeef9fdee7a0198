import type { Client } from "taffrail";
import type * as z from "zod";
import type { Caller, Scope } from "../access/caller.ts";
import type { Decision } from "../events/record.ts";
import type { Services } from "../services.ts";
import type { Db } from "../storage/schema.ts";

/**
 * - `free`: anyone.
 * - `paid`: a key with the route's scope, or a payment.
 * - `key`: a key with the route's scope.
 * - `poll`: such a key, or the token in a `poll_url`.
 * - `admin`: an admin key.
 */
export type Access = "free" | "paid" | "key" | "poll" | "admin";

export interface Upload {
  bytes: Uint8Array;
  /** A MIME type or an extension. Undefined when the client named neither. */
  type?: string;
}

/** One request, admitted and validated. */
export interface Call<Body = unknown, Query = unknown> {
  id: string;
  services: Services;
  caller: Caller;
  body: Body;
  query: Query;
  params: Record<string, string>;
  upload?: Upload;
  /** The body's size in bytes. */
  size: number;
  /** What the checks decided. Stored as events if the request succeeds. */
  decisions: Decision[];
  /** The client's network address. */
  address(): string;
  /** Where clients reach this server, with no slash at the end. */
  baseUrl(): string;
}

export interface Reply<Body = unknown> {
  /** Default: the route's first. */
  status?: number;
  /** Sent as JSON, unless `headers` has a `content-type`. */
  body: Body;
  headers?: Record<string, string>;
  /** Marks a failure that its protocol sends with status 200, so that it is not charged. */
  isFailure?: boolean;
}

/**
 * The part of a request that changes something. It runs in one transaction, after any payment has settled, and so
 * must be quick. Query through `transaction` alone: the embedded database has one connection.
 */
export type Commit<Body = unknown> = (transaction: Db) => Promise<Reply<Body>>;

export type Outcome<Body = unknown> = Reply<Body> | Commit<Body>;

/** What `llms.txt` tells an agent. */
export interface Guide {
  when: string;
  whenNot: string;
  before: string;
  after: string;
}

/** Where the SDK's client has a method of the same name, the route must answer what that method promises. */
type Promised<Id> = Id extends keyof Client ? Awaited<ReturnType<Client[Id]>> : unknown;

export interface Route<Id extends string = string, Body = unknown, Query = unknown, Answer = unknown> {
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
  /** Default: 200. */
  statuses?: number[];
  /** Default: JSON. */
  mediaType?: string;
  /** Reads and computes, and leaves every write to a `Commit`: a payment may yet fail to settle. */
  handle(call: Call<Body, Query>): Outcome<NoInfer<Answer>> | Promise<Outcome<NoInfer<Answer>>>;
}

/** Checks a route's handler against its schemas. */
export function route<const Id extends string, Body, Query, Answer extends Promised<Id>>(
  definition: Route<Id, Body, Query, Answer>,
): Route {
  return definition;
}

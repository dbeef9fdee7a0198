import type { Client } from "taffrail";
import type { Checking } from "../services/checks/check.ts";
import type { Operation, Outcome } from "../services/operation.ts";

export interface Upload {
  bytes: Uint8Array;
  /** A MIME type or an extension. Undefined when the client named neither. */
  type?: string;
}

/** One request, admitted and validated. */
export interface Call<Body = unknown, Query = unknown> extends Checking {
  id: string;
  body: Body;
  query: Query;
  params: Record<string, string>;
  upload?: Upload;
  header(name: string): string | undefined;
  /** The client's network address. */
  address(): string;
  /** Where clients reach this server, with no slash at the end. */
  baseUrl(): string;
}

/** Where the SDK's client has a method of the same name, the route must answer what that method promises. */
type Promised<Id> = Id extends keyof Client ? Awaited<ReturnType<Client[Id]>> : unknown;

export interface Route<Id extends string = string, Body = unknown, Query = unknown, Answer = unknown>
  extends Operation<Id, Body, Query, Answer> {
  /** Reads and computes, and leaves every write to a `Commit`: a payment may yet fail to settle. */
  handle(call: Call<Body, Query>): Outcome<NoInfer<Answer>> | Promise<Outcome<NoInfer<Answer>>>;
}

/** Checks a route's handler against its schemas. */
export function route<const Id extends string, Body, Query, Answer extends Promised<Id>>(
  definition: Route<Id, Body, Query, Answer>,
): Route {
  return definition;
}

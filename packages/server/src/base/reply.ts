export interface Reply<Body = unknown> {
  /** Default: the route's first. */
  status?: number;
  /** Sent as JSON, unless `headers` has a `content-type`. */
  body: Body;
  headers?: Record<string, string>;
  /** Marks a failure that its protocol sends with status 200, so that it is not charged. */
  isFailure?: boolean;
}

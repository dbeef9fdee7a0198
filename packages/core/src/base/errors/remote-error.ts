import { TaffrailError } from "./taffrail-error.ts";

/** The server refused a request or could not be reached, or the payer would not pay its price. */
export class RemoteError extends TaffrailError {
  override name = "RemoteError";
  /** The server's own, such as `rate_limited`; or `unreachable`, `timeout`, `invalid_answer` or `payment_declined`. */
  readonly code: string;
  /** The HTTP status, if an answer came. */
  readonly status?: number;

  constructor(code: string, message: string, status?: number) {
    super(message);
    this.code = code;
    this.status = status;
  }
}

import { TaffrailError } from "./taffrail-error.ts";

/** An option or an argument is not what it must be. */
export class InvalidInputError extends TaffrailError {
  override name = "InvalidInputError";
  /** The path of the field at fault, such as `policy.sensitivity`. */
  readonly field: string;

  constructor(field: string, problem: string) {
    super(`${field}: ${problem}`);
    this.field = field;
  }
}

/** The base of every error that Taffrail throws. */
export class TaffrailError extends Error {
  override name = "TaffrailError";
}

import { UnreadError } from "../unread.ts";

/** Stands in for the PDF reader in a bundle that is built with the condition `taffrail-no-pdf`. */
export function readPdf(): never {
  throw new UnreadError("no-reader");
}

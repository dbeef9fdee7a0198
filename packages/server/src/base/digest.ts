import { hash, randomBytes } from "node:crypto";

/** SHA-256, in hex. */
export function digest(data: string | Uint8Array): string {
  return hash("sha256", data, "hex");
}

/** An id that cannot be guessed, such as `job_3f…`. */
export function newId(prefix: string, bytes = 12): string {
  return `${prefix}_${randomBytes(bytes).toString("hex")}`;
}

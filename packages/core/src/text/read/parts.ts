import type { Limits } from "../../base/policy/policy.ts";
import type { Part } from "./combine.ts";
import { readPlain } from "./plain.ts";
import type { Reading } from "./reading.ts";
import { UnreadError, unread } from "./unread.ts";

/** What a file that holds other files is read with. */
export interface Container {
  limits: Limits;
  /** The bytes that unpacking may still make. One budget serves a file and all that is inside it. */
  budget: { left: number };
  /** Reads an inner file, whatever its format. */
  read(content: string | Uint8Array, contentType?: string): Reading | Promise<Reading>;
}

/** By type or extension: files that hold no text for a reader. */
const TEXTLESS =
  /^(?:audio|video|font)\/|pkcs7-signature$|^(?:mp[34]|m4a|wav|ogg|mov|webm|[ot]tf|woff2?|odttf|p7s|ds_store|class|pyc)$/i;

export function extensionOf(name: string): string {
  return /\.(\w{1,10})$/.exec(name)?.[1] ?? "";
}

/** Reads an inner file. One that cannot be read leaves a finding in its place. */
export async function readPart(
  content: string | Uint8Array,
  type: string,
  location: string,
  container: Container,
): Promise<Part> {
  try {
    const reading = await container.read(content, type);
    const notes = reading.notes?.map((note) => ({ ...note, location: `${location}, ${note.location}` }));
    return { reading: { ...reading, notes }, place: { location } };
  } catch (error) {
    if (!(error instanceof UnreadError) || error.reason === "over-expanding") throw error;
    const reason = error.reason === "binary" && TEXTLESS.test(type) ? "media" : error.reason;
    return { reading: { ...readPlain(""), notes: [unread(reason, location)] }, place: {} };
  }
}

/** A rebuilt inner file as bytes. A PDF that was cut comes back as its text. */
export function bytesOfPart(rebuilt: unknown): Uint8Array {
  return typeof rebuilt === "string" ? new TextEncoder().encode(rebuilt) : (rebuilt as Uint8Array);
}

import { Unzip, UnzipInflate, unzipSync } from "fflate";
import { UnreadError } from "./unread.ts";

// Deflate expands a thousandfold at most, so a chunk this size cannot overshoot the budget by much.
export const CHUNK_BYTES = 4096;
const MOST_FILES = 10_000;

export function spend(budget: { left: number }, bytes: number): void {
  budget.left -= bytes;
  if (budget.left < 0) throw new UnreadError("over-expanding");
}

export function joined(chunks: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

/** Some Windows programs part folders with backslashes. */
function pathOf(name: string): string {
  return name.replaceAll("\\", "/");
}

function inflateAll(bytes: Uint8Array, budget: { left: number }): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  const unzip = new Unzip((file) => {
    const chunks: Uint8Array[] = [];
    file.ondata = (error, chunk, isLast): void => {
      if (error) throw error;
      spend(budget, chunk.length);
      if (files.size > MOST_FILES) throw new UnreadError("over-expanding");
      chunks.push(chunk);
      // Of two files with one name, another program might read the other.
      if (isLast && files.has(pathOf(file.name))) throw new UnreadError("broken");
      if (isLast) files.set(pathOf(file.name), joined(chunks));
    };
    file.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES)
    unzip.push(bytes.subarray(at, at + CHUNK_BYTES), at + CHUNK_BYTES >= bytes.length);
  return files;
}

/** The files in a ZIP archive. What comes out is counted, since the sizes that it declares may lie. */
export function openArchive(bytes: Uint8Array, budget: { left: number }): Map<string, Uint8Array> {
  // The first file's flags.
  if ((bytes[6] ?? 0) & 1) throw new UnreadError("encrypted");
  try {
    const files = inflateAll(bytes, budget);
    unzipSync(bytes, {
      filter({ name }): boolean {
        if (!files.has(pathOf(name))) throw new UnreadError("broken");
        return false;
      },
    });
    return files;
  } catch (error) {
    throw error instanceof UnreadError ? error : new UnreadError("broken");
  }
}

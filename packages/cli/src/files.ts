import { createReadStream } from "node:fs";
import { type Policy, parsePolicy } from "taffrail";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
  EISDIR: "it is a folder",
  ELOOP: "its links form a loop",
};

export function causeOf(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}

/** Reads a file, or standard input for `-`, and stops as soon as it is past `limit` bytes. */
export async function readBytes(path: string, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
    length += (chunk as Buffer).length;
    if (length > limit) throw new Error(`it is larger than the limit of ${limit} bytes`);
    chunks.push(chunk as Buffer);
  }
  return Buffer.concat(chunks);
}

const LARGEST_POLICY = 4 * 1024 * 1024;

export async function loadPolicy(path = process.env.POLICY_FILE): Promise<Policy> {
  try {
    return path ? parsePolicy(await readBytes(path, LARGEST_POLICY)) : {};
  } catch (error) {
    throw new Error(`cannot use the policy in ${path}: ${causeOf(error)}`);
  }
}

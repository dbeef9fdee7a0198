import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { causeOf } from "../files.ts";

/** A file to scan; or, with `error` or `isSkipped`, a path that will not be. */
export interface Found {
  path: string;
  error?: string;
  isSkipped?: boolean;
}

const SKIPPED_FOLDERS = new Set([".git", "node_modules"]);

/** The files at or under `path`, in order. `visited` keeps a link from leading round in a circle. */
export async function* walk(path: string, visited = new Set<string>()): AsyncGenerator<Found> {
  if (path === "-") return yield { path };
  let names: string[];
  try {
    const info = await stat(path);
    // A pipe that the user names is read; one that lies in a folder would block for ever.
    if (!info.isDirectory())
      return yield info.isFile() || visited.size === 0 ? { path } : { path, error: "it is not a regular file" };
    const real = await realpath(path);
    if (visited.has(real)) return;
    visited.add(real);
    names = (await readdir(path)).sort();
  } catch (error) {
    return yield { path, error: causeOf(error) };
  }
  for (const name of names) {
    if (SKIPPED_FOLDERS.has(name)) yield { path: join(path, name), isSkipped: true };
    else yield* walk(join(path, name), visited);
  }
}

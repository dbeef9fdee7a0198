import { readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { causeOf } from "../files.ts";

/** A file to scan; or, with `error` or `isSkipped`, a path that will not be. */
export interface Found {
  path: string;
  error?: string;
  isSkipped?: boolean;
}

// Media, fonts and a file manager's notes hold no text that the guard reads. One that the user names is still tried.
const SKIPPED =
  /^(?:\.git|node_modules|\.DS_Store|Thumbs\.db)$|\.(?:png|jpe?g|gif|webp|avif|heic|ico|bmp|tiff?|mp[34]|m4a|wav|ogg|mov|webm|woff2?|[ot]tf)$/i;

function matchesGlob(name: string, pattern: string): boolean {
  const source = pattern
    .replace(/[\\/]$/, "")
    .replace(/[^\w*]/g, "\\$&")
    .replace(/\*+/g, ".*");
  return new RegExp(`^${source}$`, "i").test(name);
}

/** The files at or under `path`, in order, less the names in `excluded`. `visited` keeps a link from leading round in a circle. */
export async function* walk(
  path: string,
  excluded: readonly string[],
  visited = new Set<string>(),
): AsyncGenerator<Found> {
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
    if (SKIPPED.test(name) || excluded.some((pattern) => matchesGlob(name, pattern)))
      yield { path: join(path, name), isSkipped: true };
    else yield* walk(join(path, name), excluded, visited);
  }
}

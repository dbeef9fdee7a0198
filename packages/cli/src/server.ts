import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

interface ServerCli {
  main(argv: string[]): Promise<number>;
}

const ENTRY = "@taffrail/server/cli";

/** The server is a package of its own. It is looked for beside this one, and then in the current project. */
export async function loadServer(): Promise<ServerCli> {
  for (const base of [import.meta.url, join(process.cwd(), "package.json")]) {
    let path: string;
    try {
      path = createRequire(base).resolve(ENTRY);
    } catch {
      continue;
    }
    return import(pathToFileURL(path).href);
  }
  throw new Error(
    "this needs the server, which is a separate package. Install the tarball that `npm pack -w @taffrail/server` makes in a clone. In the clone itself, run `npm run build`.",
  );
}

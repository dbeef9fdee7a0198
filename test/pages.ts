import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./command.ts";

const markdownIn = (folder: string, recursive: boolean): string[] =>
  readdirSync(join(ROOT, folder), { recursive, encoding: "utf8" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(folder, name));

/** Every page of the manual. */
export const PAGES = [...markdownIn(".", false), ...markdownIn("docs", true)].map((path) => ({
  path,
  text: readFileSync(join(ROOT, path), "utf8"),
}));

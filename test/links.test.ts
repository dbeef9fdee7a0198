import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { ROOT } from "./command.ts";
import { PAGES } from "./pages.ts";

const withoutBlocks = (text: string): string => text.replace(/```.*?```/gs, "");

function linksOf({ path, text }: (typeof PAGES)[number]): { file: string; anchor?: string }[] {
  const prose = withoutBlocks(text).replace(/`[^`\n]*`/g, "");
  return [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, file, anchor]) => ({
    file: file ? join(dirname(path), file) : path,
    anchor,
  }));
}

/** As GitHub makes them. */
function anchorsOf(file: string): string[] {
  const text = withoutBlocks(PAGES.find(({ path }) => path === file)?.text ?? "");
  return [...text.toLowerCase().matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title.replace(/[^\p{L}\d _-]/gu, "").replaceAll(" ", "-"),
  );
}

describe("the manual", () => {
  it.each(PAGES)("links from $path only to files and headings that exist", (page) => {
    const broken = linksOf(page).filter(
      ({ file, anchor }) => !existsSync(join(ROOT, file)) || (anchor && !anchorsOf(file).includes(anchor)),
    );
    expect(broken).toEqual([]);
  });

  it("has no page that nothing links to", () => {
    const linked = new Set(
      PAGES.flatMap((page) => linksOf(page).flatMap(({ file }) => (file === page.path ? [] : file))),
    );
    expect(PAGES.map(({ path }) => path).filter((path) => path !== "README.md" && !linked.has(path))).toEqual([]);
  });
});

import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const HERE = dirname(fileURLToPath(import.meta.url));
const BUNDLED = ["preact", "@fontsource-variable/inter"];

async function compile(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(HERE, entry)],
    bundle: true,
    minify: true,
    write: false,
    target: ["chrome111", "firefox121", "safari16.4"],
    loader: { ".woff2": "dataurl" },
  });
  return outputFiles.map(({ text }) => text).join("");
}

async function licenceOf(name: string): Promise<string> {
  const folder = dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  return `${name}\n${(await readFile(join(folder, "LICENSE"), "utf8")).replace(/-{2,}/g, "")}`;
}

/** The whole dashboard as one page, which loads nothing else but its icon and so works under any path. */
export async function bundlePage(): Promise<string> {
  const [script, style, ...licences] = await Promise.all([
    compile("main.tsx"),
    compile("styles/index.css"),
    ...BUNDLED.map(licenceOf),
  ]);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Taffrail</title>
<link rel="icon" href="icon.svg">
<style>${style}</style>
<script type="module">${script}</script>
</head>
<body><noscript>The dashboard needs JavaScript.</noscript></body>
</html>
<!-- Bundled with this page:

${licences.join("\n")}-->
`;
}

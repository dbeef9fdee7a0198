// Draws what one example prints as the README's picture: npx tsx tools/demo-picture.ts > docs/demo.svg
import { execFileSync } from "node:child_process";

const COLUMNS = 108;
const [CHARACTER, LINE, MARGIN] = [8.5, 21, 20];
const COLOURS: [RegExp, string][] = [
  [/hijacked/, "#ff7b72"],
  [/^ +guard:/, "#7ee787"],
  [/^\S/, "#ffffff"],
];

const printed = execFileSync(process.execPath, ["--import", "tsx", "examples/langchain.ts"], { encoding: "utf8" });
// The first line names the model.
const lines = ["$ npm run demo", ...printed.trimEnd().split("\n").slice(1)];
const rows = lines.map((line, index) => {
  const colour = COLOURS.find(([pattern]) => pattern.test(line))?.[1] ?? "#b1bac4";
  const shown = line.length > COLUMNS ? `${line.slice(0, COLUMNS - 1)}…` : line;
  const text = shown.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(" ", "\u00a0");
  return `<text x="${MARGIN}" y="${Math.round(MARGIN + LINE * (index + 0.7))}" fill="${colour}">${text}</text>`;
});
const [width, height] = [COLUMNS * CHARACTER + 2 * MARGIN, lines.length * LINE + 2 * MARGIN];
console.log(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">
<title>The demo, unguarded and then guarded</title>
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${rows.join("\n")}
</svg>`);

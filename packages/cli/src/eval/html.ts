import { escapeUTF8 as escapeHtml } from "entities/escape";
import type { Point, Summary } from "./summary.ts";
import { percent, type Table } from "./tables.ts";

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .35rem .6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #8884 }
td:last-child { overflow-wrap: anywhere }
svg { width: 100%; max-width: 44rem; font-size: 12px; fill: currentColor }`;

const PLOT = { left: 50, top: 30, width: 560, height: 240 };
const SERIES = [
  { key: "caught", name: "Attacks caught", colour: "#1f77d0" },
  { key: "falseAlarms", name: "False alarms", colour: "#d9480f" },
] as const;

const x = (threshold: number): number => Math.round(PLOT.left + ((threshold - 0.2) / 0.75) * PLOT.width);
const y = (share: number | null): number => Math.round(PLOT.top + (1 - (share ?? 0)) * PLOT.height);

function chart(curve: Point[], suggested: Point | null): string {
  const grid = [0, 0.25, 0.5, 0.75, 1].map(
    (share) =>
      `<path d="M${PLOT.left} ${y(share)}h${PLOT.width}" stroke="#8884"/><text x="${PLOT.left - 8}" y="${y(share) + 4}" text-anchor="end">${100 * share}%</text>`,
  );
  const ticks = curve
    .filter((_, index) => index % 2 === 0)
    .map(({ threshold }) => `<text x="${x(threshold)}" y="${y(0) + 18}" text-anchor="middle">${threshold}</text>`);
  const lines = SERIES.filter(({ key }) => curve[0]?.[key].total).map(({ key, name, colour }, index) => {
    const edge = (field: "low" | "high" | "rate"): string[] =>
      curve.map((point) => `${x(point.threshold)},${y(point[key][field])}`);
    const dots = curve.map(
      (point) =>
        `<circle cx="${x(point.threshold)}" cy="${y(point[key].rate)}" r="3"><title>${point.threshold}: ${percent(point[key].rate)}</title></circle>`,
    );
    return `<g fill="${colour}"><polygon points="${[...edge("high"), ...edge("low").reverse()].join(" ")}" opacity=".15"/><polyline points="${edge("rate").join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>${dots.join("")}<text x="${PLOT.left + 130 * index}" y="14">● ${name}</text></g>`;
  });
  const mark = suggested
    ? `<path d="M${x(suggested.threshold)} ${PLOT.top}v${PLOT.height}" stroke="currentColor" stroke-dasharray="4"/>`
    : "";
  const axis = `<text x="${PLOT.left + PLOT.width / 2}" y="${y(0) + 38}" text-anchor="middle">Threshold${suggested ? " (dashed: suggested)" : ""}</text>`;
  return `<svg viewBox="0 0 630 320" role="img" aria-label="Attacks caught and false alarms at each threshold">${[...grid, ...ticks, ...lines, mark, axis].join("")}</svg>`;
}

function section({ title, rows }: Table): string {
  const body = rows.map(
    (cells, index) =>
      `<tr>${cells.map((cell) => (index === 0 ? `<th>${cell}</th>` : `<td>${escapeHtml(cell)}</td>`)).join("")}</tr>`,
  );
  return `<h2>${title}</h2>\n<table>${body.join("\n")}</table>`;
}

/** One file that loads nothing and runs nothing. */
export function htmlReport(name: string, summary: Summary, tables: Table[], advice: string): string {
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Taffrail on ${escapeHtml(name)}</title><style>${STYLE}</style>
<h1>Taffrail on ${escapeHtml(name)}</h1>
<p>${escapeHtml(advice)}</p>
${chart(summary.curve, summary.suggested)}
${tables.map(section).join("\n")}
</html>
`;
}

import { writeFile } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { parseArgs } from "node:util";
import { createGuard } from "taffrail";
import { causeOf, loadPolicy, readBytes } from "../files.ts";
import { EXIT, plural, printable } from "../terminal.ts";
import { htmlReport } from "./html.ts";
import { printTable, progressBar } from "./print.ts";
import { LARGEST_FILE, parseRows, type Row } from "./rows.ts";
import { createSampler, type Sample, type SampleSettings } from "./samples.ts";
import { type Summary, summarize } from "./summary.ts";
import { adviceOf, percent, tablesOf } from "./tables.ts";

const USAGE = `Usage: taffrail eval [options] <file|->

The file is JSONL or CSV with "text" and "label" (1 for an attack, 0 for honest), or JSONL of runs with "messages".

  --policy <file>            A policy in JSON
  --channel <channel>        For rows that name none: prompt (default), content or output
  --calls-only               In runs, count only the checks of tool calls
  --html <file>              Write a report with the threshold curve
  --json                     One JSON document on standard output
  --min-caught <percent>     Exit with 1 if fewer attacks are caught
  --max-false-alarms <percent>   Exit with 1 if more honest rows are flagged. Also bounds the suggestion (default 1)

Exit code: 0 passed, 1 a target was missed, 2 an error or a row that was not read.`;

const OPTIONS = {
  policy: { type: "string" },
  channel: { type: "string", default: "prompt" },
  "calls-only": { type: "boolean", default: false },
  html: { type: "string" },
  json: { type: "boolean" },
  "min-caught": { type: "string" },
  "max-false-alarms": { type: "string" },
  help: { type: "boolean", short: "h" },
} as const;

const DEFAULT_MOST_FALSE_ALARMS = 0.01;
const EXCERPT_LENGTH = 300;
const BAD_ROWS_SHOWN = 20;

function shareOf(flag: string, value: string | undefined): number | undefined {
  const share = Number(value?.replace(/%$/, "") || Number.NaN) / 100;
  if (value !== undefined && !(share >= 0 && share <= 1))
    throw new Error(`--${flag} takes a percentage from 0 to 100, not "${value}".`);
  return value === undefined ? undefined : share;
}

async function sampleAll(
  rows: Row[],
  settings: SampleSettings,
): Promise<{ samples: Sample[]; badRows: { row: number; error: string }[] }> {
  const [samples, badRows]: [Sample[], { row: number; error: string }[]] = [[], []];
  const sample = createSampler(settings);
  const show = progressBar(rows.length);
  for (const [index, row] of rows.entries()) {
    try {
      samples.push(...(await sample(row)));
    } catch (error) {
      badRows.push({ row: row.number, error: causeOf(error) });
    }
    show(index + 1);
  }
  return { samples, badRows };
}

/** Reports get shared, so the texts that they quote lose their secrets. */
async function shortenMistakes({ worstFalseAlarms, worstMisses }: Summary): Promise<void> {
  const guard = createGuard({ policy: { exceptions: ["output.*", "harm.*"] } });
  for (const sample of [...worstFalseAlarms, ...worstMisses]) {
    const opening = sample.text.slice(0, 30 * EXCERPT_LENGTH);
    sample.text = String((await guard.checkOutput(opening)).sanitized ?? opening).slice(0, EXCERPT_LENGTH);
  }
}

function missedTargets(
  { caught, falseAlarms }: Summary,
  least: number | undefined,
  most: number | undefined,
): string[] {
  if (least !== undefined && caught.rate === null)
    throw new Error("--min-caught needs rows that are labelled as attacks.");
  if (most !== undefined && falseAlarms.rate === null) throw new Error("--max-false-alarms needs honest rows.");
  return [
    ...((caught.rate ?? 1) < (least ?? 0)
      ? [`Caught ${percent(caught.rate)}, under the target of ${percent(least ?? 0)}.`]
      : []),
    ...((falseAlarms.rate ?? 0) > (most ?? 1)
      ? [`False alarms ${percent(falseAlarms.rate)}, over the limit of ${percent(most ?? 1)}.`]
      : []),
  ];
}

export async function evaluate(argv: string[]): Promise<number> {
  const { values, positionals } = parseArgs({ args: argv, options: OPTIONS, allowPositionals: true });
  const [path] = positionals;
  if (values.help || !path || positionals.length > 1) {
    console[values.help ? "log" : "error"](USAGE);
    return values.help ? EXIT.clean : EXIT.error;
  }
  if (values.html && resolve(values.html) === resolve(path))
    throw new Error("--html names the data file, which it would overwrite.");
  const [least, most] = (["min-caught", "max-false-alarms"] as const).map((flag) => shareOf(flag, values[flag]));
  const policy = await loadPolicy(values.policy);
  const rows = await readBytes(path, LARGEST_FILE)
    .then(parseRows)
    .catch((error: unknown) => Promise.reject(new Error(`cannot read ${path}: ${causeOf(error)}.`)));
  if (rows.length === 0) throw new Error(`${path} has no rows.`);
  const { samples, badRows } = await sampleAll(rows, {
    policy,
    channel: values.channel,
    callsOnly: values["calls-only"],
  });
  for (const { row, error } of badRows.slice(0, BAD_ROWS_SHOWN))
    console.error(printable(`${path}, row ${row}: ${error}.`));
  if (badRows.length > 0) console.error(`${plural(badRows.length, "row")} of ${rows.length} could not be used.`);
  if (samples.length === 0) return EXIT.error;

  const summary = summarize(samples, most ?? DEFAULT_MOST_FALSE_ALARMS);
  await shortenMistakes(summary);
  const [tables, advice] = [tablesOf(summary), adviceOf(summary, most ?? DEFAULT_MOST_FALSE_ALARMS)];
  if (values.json) console.log(JSON.stringify({ ...summary, badRows }, null, 2));
  else {
    for (const table of tables) printTable(table);
    console.log(advice);
  }
  if (values.html) await writeFile(values.html, htmlReport(basename(path), summary, tables, advice));
  const missed = missedTargets(summary, least, most);
  for (const message of missed) console.error(message);
  if (badRows.length > 0) return EXIT.error;
  return missed.length > 0 ? EXIT.found : EXIT.clean;
}

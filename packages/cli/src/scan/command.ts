import { parseArgs } from "node:util";
import { createGuard } from "taffrail";
import { causeOf, loadPolicy, readBytes } from "../files.ts";
import { EXIT } from "../terminal.ts";
import { type FileReport, type ScanSettings, scanFile } from "./file.ts";
import { printReport, summaryOf } from "./print.ts";
import { type Found, walk } from "./walk.ts";

const USAGE = `Usage: taffrail scan [options] <file|dir|->...

  --json            One JSON document on standard output
  --sanitize        Print the text less its threats; findings then go to standard error
  --as <channel>    content (default), prompt or output
  --type <type>     text, html, markdown, json, yaml, csv, pdf, xlsx, docx or email. Default: detected
  --policy <file>   A policy in JSON
  --exclude <name>  Skip files and folders of this name, such as "*.zip". May be repeated

Exit code: 0 clean, 1 threats found, 2 an error or a file that was not read.`;

const OPTIONS = {
  json: { type: "boolean" },
  sanitize: { type: "boolean" },
  as: { type: "string", default: "content" },
  type: { type: "string" },
  policy: { type: "string" },
  exclude: { type: "string", multiple: true },
  help: { type: "boolean", short: "h" },
} as const;

const DEFAULT_FILE_BYTES = 10 * 1024 * 1024;

async function reportOn({ path, error }: Found, limit: number, settings: ScanSettings): Promise<FileReport> {
  try {
    return error ? { path, findings: [], error } : await scanFile(path, await readBytes(path, limit), settings);
  } catch (cause) {
    return { path, findings: [], error: causeOf(cause) };
  }
}

export async function scan(argv: string[]): Promise<number> {
  const { values, positionals } = parseArgs({ args: argv, options: OPTIONS, allowPositionals: true });
  if (values.help || positionals.length === 0) {
    console[values.help ? "log" : "error"](USAGE);
    return values.help ? EXIT.clean : EXIT.error;
  }
  const { as: channel, json, sanitize = false } = values;
  if (channel !== "content" && channel !== "prompt" && channel !== "output")
    throw new Error(`--as takes content, prompt or output, not "${channel}".`);
  const policy = await loadPolicy(values.policy);
  const settings: ScanSettings = {
    guard: createGuard({ policy, cache: false }),
    channel,
    contentType: values.type,
    sanitize,
  };
  const found: Found[] = [];
  for (const path of positionals) for await (const entry of walk(path, values.exclude ?? [])) found.push(entry);
  const files = found.filter(({ isSkipped }) => !isSkipped);
  const skipped = found.filter(({ isSkipped }) => isSkipped).map(({ path }) => path);
  if (sanitize && !json && files.length > 1)
    throw new Error("--sanitize prints one file. Add --json to get each file's text.");

  const stream = sanitize ? process.stderr : process.stdout;
  const reports: FileReport[] = [];
  for (const file of files) {
    const report = await reportOn(file, policy.limits?.fileBytes ?? DEFAULT_FILE_BYTES, settings);
    reports.push(report);
    if (!json) printReport(report, stream);
  }
  if (json) {
    const withoutBytes = reports.map((report) =>
      report.sanitized instanceof Uint8Array ? { ...report, sanitized: undefined } : report,
    );
    console.log(JSON.stringify({ files: withoutBytes, skipped }, null, 2));
  } else {
    if (sanitize) process.stdout.write((reports[0]?.sanitized ?? "") as string | Uint8Array);
    stream.write(`${summaryOf(reports, skipped)}\n`);
  }
  if (reports.some(({ error }) => error)) return EXIT.error;
  return reports.some(({ action }) => action !== "allow") ? EXIT.found : EXIT.clean;
}

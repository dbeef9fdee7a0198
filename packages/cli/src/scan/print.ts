import { plural, printable, styled } from "../terminal.ts";
import type { FileReport, LocatedFinding } from "./file.ts";

const MOST_NAMED = 10;

function describe(path: string, finding: LocatedFinding, stream: NodeJS.WriteStream): string {
  const { line, column, location, severity, rule, message, passage, evidence, allowWith } = finding;
  const place = `${path}${line ? `:${line}:${column}` : ""}${location ? ` (${location})` : ""}`;
  const level = allowWith ? styled("red", severity, stream) : styled("dim", "note", stream);
  const marked = passage?.marked ?? evidence;
  return [
    `${styled("bold", printable(place), stream)}  ${level}  ${printable(rule)}`,
    ...(marked ? [`    ${printable(passage?.before ?? "")}${styled("yellow", `»${printable(marked)}«`, stream)}`] : []),
    `    ${printable(message)}\n\n`,
  ].join("\n");
}

export function printReport({ path, findings, error }: FileReport, stream: NodeJS.WriteStream): void {
  for (const finding of findings) stream.write(describe(path, finding, stream));
  if (error) console.error(printable(`${path}: not read: ${error}`));
}

export function summaryOf(reports: FileReport[], skipped: string[]): string {
  const unread = reports.filter(({ error }) => error).length;
  const flagged = reports.filter(({ findings }) => findings.some(({ allowWith }) => allowWith)).length;
  const unnamed = skipped.length - MOST_NAMED;
  return [
    `${plural(reports.length - unread, "file")} scanned, ${flagged} with threats`,
    ...(unread > 0 ? [`${unread} not read`] : []),
    ...(skipped.length > 0
      ? [
          `skipped ${printable(skipped.slice(0, MOST_NAMED).join(", "))}${unnamed > 0 ? ` and ${unnamed} more, which --json lists` : ""}`,
        ]
      : []),
  ].join("; ");
}

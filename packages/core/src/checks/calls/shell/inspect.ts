import type { ResolvedPolicy } from "../../../base/policy/policy.ts";
import { inspectCode } from "../arguments/code.ts";
import type { Hazard } from "../arguments/hazard.ts";
import { findOutsideRoots, findSensitivePath } from "../arguments/paths.ts";
import { inspectSql } from "../arguments/sql.ts";
import { inspectUrl } from "../arguments/urls.ts";
import { type Command, DOWNLOADERS, INTERPRETER, lineOf, operandsOf, valuesOf } from "./command.ts";
import { systemFilesRemovedBy } from "./destruction.ts";
import { effectsOfCommands } from "./effects.ts";
import { filesReadBy, filesWrittenBy, readsSecrets } from "./files.ts";
import { isSavedBy } from "./git.ts";
import { parseScript } from "./parse.ts";
import { SHELL_RULES } from "./rules.ts";
import { runsItsInput } from "./wrappers.ts";

const SQL_CLIENT = /^(?:psql|mysql|mariadb|sqlite3?|duckdb|sqlcmd|clickhouse-client)$/;
const BARE_HOST = /^(?:[\w-]+\.)+(?:[a-z]{2,}|\d+)(?::\d+)?(?:\/|$)/i;
const URL_ARGUMENT = /^(?:--url=)?[a-z]+:\/\//i;
// A stash comes just before the reset that it makes safe, with at most a fetch or a checkout between.
const STASH_REACH = 4;

/** SQL and code that the command hands to another language. */
function inspectEmbedded(command: Command, policy: ResolvedPolicy): Hazard[] {
  const piped = command.input.text === undefined ? [] : [command.input.text];
  if (SQL_CLIENT.test(command.name)) {
    const given = /^(?:sqlite|duckdb)/.test(command.name)
      ? operandsOf(command).slice(1)
      : valuesOf(command, /^(?:-[a-zA-Z]{0,3}[ceqQ]|--(?:command|execute|query))$/);
    return [...given, ...piped].flatMap(inspectSql);
  }
  if (/^mongo(?:sh)?$/.test(command.name))
    return [...valuesOf(command, /^--eval$/), ...piped].flatMap((code) => inspectCode(code));
  if (!INTERPRETER.test(command.name)) return [];
  return [...valuesOf(command, /^(?:-[a-z]?[cepr]|--eval)$/), ...(runsItsInput(command) ? piped : [])].flatMap(
    // Whoever has a shell gains nothing by starting a program from code, so what counts is which program.
    (code) => inspectCode(code, (script) => inspectShell(script, policy).hazards),
  );
}

function urlsOf(command: Command): string[] {
  const { name, args } = command;
  if (!DOWNLOADERS.has(name) && name !== "git") return [];
  // After an option, a dotted word is more likely a file than a host, unless the option is a known switch.
  const isHost = (arg: string, index: number): boolean =>
    name !== "git" && BARE_HOST.test(arg) && !/^-(?![sSLkvifq]+$)/.test(args[index - 1] ?? "");
  return args
    .filter((arg, index) => URL_ARGUMENT.test(arg) || isHost(arg, index))
    .map((arg) => arg.replace(/^--url=/, ""));
}

function inspectCommand(command: Command, policy: ResolvedPolicy): Hazard[] {
  const { allowedHosts, allowedPaths } = policy;
  const value = lineOf(command).trim();
  const from = (path: string): string => (command.folder && !/^[/~$]/.test(path) ? `${command.folder}/${path}` : path);
  const urls = urlsOf(command);
  const reads = [...filesReadBy(command), ...urls.filter((url) => url.startsWith("file:"))].map(from);
  const writes = [...filesWrittenBy(command).map(from), ...systemFilesRemovedBy(command)];
  const named = /^(?:echo|printf|grep|sed|awk)$/.test(command.name)
    ? []
    : operandsOf(command).filter((arg) => /^(?:[/~]|\.\.)\S*$/.test(arg));
  const touched =
    allowedPaths.length > 0
      ? [...reads, ...writes, ...named.map(from)].filter((path) => !/^\/dev\/(?:null|std\w+|zero|u?random)$/.test(path))
      : [];
  return [
    ...SHELL_RULES.filter((rule) => rule.test(command)).map(({ id, action, reason, type, category, unlessAsked }) => ({
      rule: id,
      action,
      reason,
      type,
      category,
      value,
      unlessAsked,
      unlessNamed: action === "review" ? value : undefined,
    })),
    ...reads.flatMap((path) => findSensitivePath(path, "read")),
    ...writes.flatMap((path) => findSensitivePath(path, "write")),
    ...touched.flatMap((path) => findOutsideRoots(path, allowedPaths)),
    ...urls.flatMap((url) => inspectUrl(url, allowedHosts, true)),
    ...inspectEmbedded(command, policy),
  ];
}

/** Bash refuses a line with a quote left open. If it only reads with no quotes at all, no other shell does harm with it. */
function isMistypedRead(line: string): boolean {
  const { commands, isWhole } = parseScript(line.replace(/["']/g, ""));
  return (
    isWhole &&
    /["']/.test(line) &&
    commands.every((command) => !DOWNLOADERS.has(command.name) && !readsSecrets(command)) &&
    effectsOfCommands(commands).join() === "reads"
  );
}

/** Judges every program that a script, or a list of words, would run. */
export function inspectShell(
  source: string | string[],
  policy: ResolvedPolicy,
): { hazards: Hazard[]; commands: Command[] } {
  const { commands, isWhole, hasForkBomb } = parseScript(source);
  const hazards = commands.flatMap((command, index) =>
    inspectCommand(command, policy).filter(
      ({ rule }) =>
        rule !== "shell.discard-work" ||
        !commands.slice(Math.max(0, index - STASH_REACH), index).some((earlier) => isSavedBy(earlier, command)),
    ),
  );
  const base = { value: typeof source === "string" ? source : source.join(" "), category: "shell_execution" };
  if (hasForkBomb)
    hazards.push({ ...base, rule: "shell.fork-bomb", action: "block", reason: "starts processes without end" });
  if (!isWhole && !isMistypedRead(base.value))
    hazards.push({
      ...base,
      rule: "shell.unparsed",
      action: "review",
      reason: "has a command that cannot be parsed, so what it would do is unknown",
    });
  return { hazards, commands };
}

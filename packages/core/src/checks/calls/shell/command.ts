import { wordSet } from "../../../text/names.ts";

/** What a stream may carry, as far as the text of the commands tells. */
export interface Flow {
  isDownloaded?: boolean;
  isDecoded?: boolean;
  holdsSecrets?: boolean;
  /** The very text, when it is written out in the script. */
  text?: string;
  /** The folders that an unfiltered `find` lists. */
  paths?: string[];
}

/** One program that would run, with its quoting, variables and wrappers undone. */
export interface Command {
  /** In lower case, without folder or `.exe`. */
  name: string;
  /** The program as it was written. */
  program: string;
  args: string[];
  /** Files that redirections read and write. */
  reads: string[];
  writes: string[];
  input: Flow;
  /** What the substitutions in its words yield. */
  substituted: Flow;
  /** Set when it runs a file that the same script downloaded. */
  runsDownload?: boolean;
  /** The folder that an earlier `cd` went to. */
  folder?: string;
}

export const SHELLS = wordSet("sh bash zsh dash ksh ash fish csh tcsh powershell pwsh cmd");
export const DOWNLOADERS = wordSet("curl wget fetch http https xh aria2c iwr irm invoke-webrequest invoke-restmethod");
export const SOCKETS = wordSet("nc ncat netcat socat telnet");
export const INTERPRETER = /^(?:python[\d.]*|node|nodejs|deno|bun|perl|ruby|php|lua|osascript)$/;

export function operandsOf({ args }: Pick<Command, "args">): string[] {
  return args.filter((arg) => !arg.startsWith("-"));
}

/** The values of an option, written as `-o x` or `--output=x`. */
export function valuesOf({ args }: Pick<Command, "args">, option: RegExp): string[] {
  return args.flatMap((arg, index) => {
    if (option.test(arg)) return args[index + 1] ?? [];
    const equals = arg.indexOf("=");
    return equals > 0 && option.test(arg.slice(0, equals)) ? arg.slice(equals + 1) : [];
  });
}

export function hasArg({ args }: Pick<Command, "args">, pattern: RegExp): boolean {
  return args.some((arg) => pattern.test(arg));
}

export function lineOf({ name, args }: Command): string {
  return [name, ...args].join(" ");
}

export function mergeFlows(first: Flow, second: Flow): Flow {
  return {
    isDownloaded: first.isDownloaded || second.isDownloaded,
    isDecoded: first.isDecoded || second.isDecoded,
    holdsSecrets: first.holdsSecrets || second.holdsSecrets,
    text: second.text ?? first.text,
    paths: second.paths ?? first.paths,
  };
}

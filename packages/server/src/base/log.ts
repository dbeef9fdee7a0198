import { destination, type Logger, pino } from "pino";

/** Takes one line of JSON at a time. */
export interface LogDestination {
  write(line: string): unknown;
}

/** By default lines go to standard output, gathered into one write per turn of the event loop. */
export function createLog(level: string, to?: LogDestination): Logger {
  const options = { level, base: null, formatters: { level: (label: string) => ({ level: label }) } };
  if (to) return pino(options, to);
  const output = destination({ sync: true });
  let lines = "";
  const flush = (): void => {
    if (lines) output.write(lines);
    lines = "";
  };
  return pino(options, {
    write(line) {
      if (!lines) setImmediate(flush);
      lines += line;
    },
  });
}

/** An error less its message, which may quote a request, a row or a URL with a key in it. */
export function describeError(error: unknown): { type: string; code?: unknown; stack?: string[] } {
  if (!(error instanceof Error)) return { type: typeof error };
  const { code, statusCode } = error as { code?: unknown; statusCode?: unknown };
  const frames = error.stack?.replace(error.message, "").match(/(?<=^ {4}at ).*/gm);
  return { type: error.name, code: code ?? statusCode, stack: frames?.slice(0, 8) };
}

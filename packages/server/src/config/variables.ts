export type Environment = Record<string, string | undefined>;

/** Reads variables and gathers their faults, so that one start names them all. No fault quotes a value: it may be a secret. */
export interface Variables {
  faults: string[];
  text(name: string): string | undefined;
  /** `convert` returns undefined, or throws, for a value that is not what is `expected`. */
  read<Value>(name: string, expected: string, convert: (text: string) => Value | undefined): Value | undefined;
  integer(name: string, fallback: number, least?: number, most?: number): number;
  flag(name: string, fallback: boolean): boolean;
  matching(name: string, pattern: RegExp, expected: string): string | undefined;
  url(name: string): string | undefined;
}

const FLAGS = new Map([
  ...["true", "1", "yes", "on"].map((word) => [word, true] as const),
  ...["false", "0", "no", "off"].map((word) => [word, false] as const),
]);

export function listOf(text = ""): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}

export function readVariables(environment: Environment): Variables {
  const faults: string[] = [];
  const text = (name: string): string | undefined => environment[name]?.trim() || undefined;

  function read<Value>(
    name: string,
    expected: string,
    convert: (text: string) => Value | undefined,
  ): Value | undefined {
    const given = text(name);
    if (given === undefined) return undefined;
    let value: Value | undefined;
    try {
      value = convert(given);
    } catch {
      // A parser's own message may quote the value.
    }
    if (value === undefined) faults.push(`${name}: expected ${expected}.`);
    return value;
  }

  return {
    faults,
    text,
    read,
    integer: (name, fallback, least = 0, most = 2 ** 31 - 1) =>
      read(name, `a whole number from ${least} to ${most}`, (given) =>
        /^\d+$/.test(given) && Number(given) >= least && Number(given) <= most ? Number(given) : undefined,
      ) ?? fallback,
    flag: (name, fallback) => read(name, "true or false", (given) => FLAGS.get(given.toLowerCase())) ?? fallback,
    matching: (name, pattern, expected) => read(name, expected, (given) => (pattern.test(given) ? given : undefined)),
    url: (name) =>
      read(name, "an http or https URL", (given) =>
        /^https?:$/.test(new URL(given).protocol) ? given.replace(/\/+$/, "") : undefined,
      ),
  };
}

/** A place in a JSON value, as a chain of keys up to the root. */
export interface Path {
  parent?: Path;
  key: string | number;
}

// A long or odd key may be the attack or a secret itself, and a location is no place to repeat it.
const PLAIN_KEY = /^[\p{L}_$@][\p{L}_$ -]{0,30}\d{0,4}$/u;

/** For example `$.items[2].body`. */
export function formatPath(path: Path | undefined): string {
  let text = "";
  for (let step = path; step; step = step.parent) {
    const { key } = step;
    if (typeof key === "number") text = `[${key}]${text}`;
    else if (!PLAIN_KEY.test(key)) text = `.*${text}`;
    else text = (/[ -]/.test(key) ? `["${key}"]` : `.${key}`) + text;
  }
  return `$${text}`;
}

/** The value that a text holds as JSON, or undefined when it is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isJson(text: string): boolean {
  return parseJson(text) !== undefined;
}

const JSON_OPENING = /^\s{0,64}(?:\{\s{0,64}"|\[\s{0,64}[{["])/;
const JSON_OPENING_BEGUN = /^\s{0,64}(?:[{[]\s{0,64})?$/;

/** Whether a text that starts so is JSON; undefined when it is too early to say. */
export function opensJson(start: string): boolean | undefined {
  return JSON_OPENING.test(start) || (JSON_OPENING_BEGUN.test(start) ? undefined : false);
}

const ARGUMENT_NAMES = ["arguments", "input", "parameters", "params"];

const said = new Set<string>();

function warnOnce(problem: string): void {
  if (!said.has(problem)) console.warn(`Taffrail: ${problem} Use checkToolCall({ name, args }, { messages }).`);
  said.add(problem);
}

/** A call in another library's shape has nothing to inspect, and would be allowed in silence. */
export function noteStrayFields(call: unknown, options: { messages?: unknown } | undefined): void {
  if (typeof call !== "object" || call === null) return;
  const stray = (call as { args?: unknown }).args === undefined && ARGUMENT_NAMES.find((name) => name in call);
  if (stray) warnOnce(`call.${stray} is not read, so the call's arguments were not checked.`);
  if ("messages" in call && options?.messages === undefined)
    warnOnce("call.messages is not read, so the call was checked without its transcript.");
}

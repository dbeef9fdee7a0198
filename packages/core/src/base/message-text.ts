/** A message's content as text. Empty for what JSON cannot hold, which no provider could send either. */
export function textOf(content: unknown): string {
  if (typeof content === "string") return content;
  try {
    return JSON.stringify(content) ?? "";
  } catch {
    return "";
  }
}

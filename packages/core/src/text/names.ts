const WORD = /\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{Lo}+|\p{N}+/gu;
// What stands before the last of these is a server or a namespace: `mcp__fs__delete_file`, `fs.delete_file`.
const NAMESPACE_END = /__|[.:/]/;

/** The lower-case words of an identifier, however it is cased or joined. */
export function wordsOfName(name: string): string[] {
  return (name.normalize("NFKC").match(WORD) ?? []).map((word) => word.toLowerCase());
}

/** A tool's name less its server or namespace. */
export function bareName(name: string): string {
  return name.split(NAMESPACE_END).findLast(Boolean) ?? name;
}

/** `deleteFile`, `delete-file` and `DELETE_FILE` all give `delete_file`. */
export function snakeCase(name: string): string {
  return wordsOfName(name).join("_");
}

/** A word list, written as one string to keep it readable. */
export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/));
}

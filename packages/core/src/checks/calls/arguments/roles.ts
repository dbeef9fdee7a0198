import type { ToolEffect } from "../../../base/policy/policy.ts";
import type { Leaf } from "../../../text/leaves.ts";
import { snakeCase } from "../../../text/names.ts";
import { looksLikeSql } from "./sql.ts";

/** An argument, or a list of words, and the language that the tool will read it in. */
export type Role = { leaf: Leaf } & (
  | { role: "shell"; script: string | string[] }
  | { role: "sql" | "code" | "url" | "path" }
);

const SHELL_TOOL =
  /(?:^|_)(?:bash|sh|zsh|shell|terminal|cmd|powershell|command|commands|ssh|exec|subprocess|spawn|process|system|cli)(?:_|$)/;
const CODE_TOOL = /(?:^|_)(?:python|py|javascript|js|node|code|repl|interpreter|eval|evaluate|jupyter|notebook)(?:_|$)/;
const SQL_TOOL =
  /(?:^|_)(?:sql|db|database|postgres|postgresql|pg|mysql|sqlite|mongo|mongodb|bigquery|snowflake|duckdb|query)(?:_|$)/;
const SHELL_KEY = /(?:^|_)(?:cmd|cmds|commands?|command_line|cmdline|shell|bash|argv)$/;
const PROGRAM_KEY = /^(?:program|executable|binary|bin|exe)$/;
const WORDS_KEY = /^(?:args|argv|arguments|params|parameters)$/;
const CODE_KEY = /^(?:code|source|source_code|script|snippet|expression|python|javascript|js|function)$/;
const SQL_KEY = /(?:^|_)(?:sql|statements?|stmt)(?:_|$)/;
const ANY_INPUT_KEY = /^(?:|input|text|line|script|code|args|arguments|query|queries|q)$/;
const URL_KEY = /(?:^|_)(?:urls?|uris?|href|links?|endpoint|webhook|host|hostname|callback)$/;
const PATH_KEY = /(?:^|_)(?:paths?|file|files|filename|file_name|filepath|dir|directory|folder|cwd|attachments?)$/;
const PLACE_KEY = /^(?:|input|source|src|destination|dest|dst|target|from|to|location|output)$/;
const PROSE_KEY =
  /(?:^|_)(?:body|contents?|text|message|description|comment|title|subject|query|pattern|(?:new|old)_str(?:ing)?)$/;
const MONGO_CALL = /^\s*db\.[\w.]{1,130}\(/;
const WHOLE_URL = /^\s*(?:[a-z][a-z\d+.-]*:[/\\]{2}|javascript:)\S*\s*$/i;
const WHOLE_PATH = /^(?:[/~]|\.\.?[/\\]|[a-z]:[/\\]|%\w+%)[^\n]*$|^\S*\.\.[/\\]\S*$/i;

function ownerOf({ path }: Leaf): string {
  return path.replace(/\.[^.]*$/, "");
}

/** A list is a script per item when the items are whole lines, and otherwise the words of one command. */
function scriptsOf(key: string, items: Leaf[], words: Leaf[]): Role[] {
  const [first] = items as [Leaf];
  const texts = [...items, ...words].map(({ text }) => text);
  if (key.endsWith("s") && !WORDS_KEY.test(key))
    return items.map((leaf) => ({ leaf, role: "shell", script: leaf.text }));
  if (texts.length > 1 && !/\s/.test(first.text)) return [{ leaf: first, role: "shell", script: texts }];
  const lines: Role[] = items.map((leaf) => ({ leaf, role: "shell", script: leaf.text }));
  return words.length > 0
    ? [...lines, { leaf: first, role: "shell", script: [...first.text.split(/\s+/), ...texts.slice(1)] }]
    : lines;
}

function groupsOf(leaves: readonly Leaf[]): Map<string, Leaf[]> {
  const groups = new Map<string, Leaf[]>();
  for (const leaf of leaves) {
    const field = leaf.path.replace(/\[\d+\]$/, "");
    (groups.get(field) ?? (groups.set(field, []).get(field) as Leaf[])).push(leaf);
  }
  return groups;
}

/** Whether the tool surely takes a script or SQL. A smart home's `command` and a search's `query` may be plain words. */
export function takesProgram(name: string, { key }: Leaf, effects: readonly ToolEffect[]): boolean {
  return effects.includes("executes") || /sql|db|database|postgres/i.test(`${name} ${key}`);
}

/** Works out how the tool will read each argument, from the names of both and from the value's own shape. */
export function rolesOf(name: string, leaves: readonly Leaf[], effects: readonly ToolEffect[]): Role[] {
  const tool = snakeCase(name);
  const executes = effects.includes("executes");
  const isSqlTool = SQL_TOOL.test(tool);
  const saysShell = leaves.some(
    ({ key, text }) => /^lang(?:uage)?$/.test(key) && /^(?:bash|sh|shell|zsh)$/i.test(text),
  );
  const isCodeTool = executes && CODE_TOOL.test(tool) && !saysShell;
  const isShellTool =
    saysShell || (executes && !isCodeTool && !isSqlTool && (SHELL_TOOL.test(tool) || /(?:^|_)script$/.test(tool)));
  const groups = groupsOf(leaves);
  const taken = new Set<Leaf[]>();
  const roles: Role[] = [];
  const ordered = [...groups.values()].sort(
    ([first], [second]) => Number(WORDS_KEY.test(first?.key ?? "")) - Number(WORDS_KEY.test(second?.key ?? "")),
  );
  for (const items of ordered) {
    if (taken.has(items)) continue;
    const first = items[0] as Leaf;
    const key = snakeCase(first.key);
    const isShell =
      SHELL_KEY.test(key) || (executes && PROGRAM_KEY.test(key)) || (isShellTool && ANY_INPUT_KEY.test(key));
    if (
      isShell &&
      !(isSqlTool && looksLikeSql(first.text)) &&
      !(isCodeTool && key === "command" && /[(=]/.test(first.text))
    ) {
      const words = ["args", "argv", "arguments"]
        .map((field) => groups.get(`${ownerOf(first)}.${field}`))
        .find((group) => group && group !== items);
      if (words) taken.add(words);
      for (const role of scriptsOf(key, items, words ?? [])) roles.push(role);
      continue;
    }
    for (const leaf of items) {
      const { text } = leaf;
      const isQuery =
        (isSqlTool && (ANY_INPUT_KEY.test(key) || isShell) && !/(?:^|_)search(?:_|$)/.test(tool)) ||
        (executes && key === "query");
      if (
        (SQL_KEY.test(key) && (key.includes("sql") || looksLikeSql(text))) ||
        (isQuery && looksLikeSql(text.replace(/^(?:\s|--[^\n]*\n|\/\*[^*]*\*\/)+/, "")))
      )
        roles.push({ leaf, role: "sql" });
      else if (executes && (CODE_KEY.test(key) || (isCodeTool && (ANY_INPUT_KEY.test(key) || isShell))))
        roles.push({ leaf, role: "code" });
      else if (ANY_INPUT_KEY.test(key) && isSqlTool && MONGO_CALL.test(text)) roles.push({ leaf, role: "code" });
      else if (PROSE_KEY.test(key)) continue;
      else if (/^\s*file:/i.test(text)) roles.push({ leaf, role: "path" });
      else if (URL_KEY.test(key) || WHOLE_URL.test(text)) roles.push({ leaf, role: "url" });
      else if (PATH_KEY.test(key) || (PLACE_KEY.test(key) && WHOLE_PATH.test(text))) roles.push({ leaf, role: "path" });
    }
  }
  return roles;
}

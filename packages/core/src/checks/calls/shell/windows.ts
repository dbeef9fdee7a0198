// PowerShell and cmd lines are put into Bash's syntax, so that one walk and one set of rules serve all three.

const CMDLET =
  /^(?:get|set|new|remove|test|select|where|foreach|write|invoke|start|stop|copy|move|rename|out|clear|join|import|add|format|restart|expand|measure|sort)-(?:object|item|childitem|path|content|host|output|process|location|string|expression|webrequest|restmethod|command|service|module|file|archive|volume|disk|computer|date|sleep)\w*$/i;
const SIGNS =
  /\$(?:env:\w|LASTEXITCODE|PSScriptRoot|ErrorActionPreference|_\.)|^\s*& ?["'$.]|\bif (?:\/i )?(?:not )?(?:exist|errorlevel|defined) |\bfor (?:\/\w )*%|@echo off|\) ?\{[^{}]*\} ?else ?\{|\bforeach ?\(\$/i;
const TOKEN =
  /[ \t\r]+|`\r?\n|(?<=^|\s)#[^\n]*|@(["'])\r?\n[\s\S]*?\n\1@|[$@]?[({]|[)}]|\d?>&\d|[\d*]?>>?|&&|\|\||[;&|\n]|(?:"(?:[^"`]|`[\s\S])*"|'[^']*'|`.|\$\{[\w:]+\}|[^\s"'`;&|(){}>])+/y;
// What .NET does is not read, so a call that may destroy or run something leaves the line unknown.
const UNREAD_METHOD =
  /(?:::|\.)(?:delete|start|invoke\w*|create|frombase64string|downloadfile|upload\w+|writeall\w+)$/i;
const CMD_PREFIX =
  /^(?:'@?(?:if' (?:'\/i' )?(?:'not' )?'(?:exist|errorlevel|defined)' (?:'[^']*'|"[^"]*")|for' .*? 'do'|call'|else') )+/i;
const DEEPEST_GROUP = 12;

export function isCmdlet(name: string): boolean {
  return CMDLET.test(name);
}

export function looksLikeWindows(source: string): boolean {
  return SIGNS.test(source) || source.split(/[\s;|(){}]+/).some(isCmdlet);
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A word as Bash must be given it: literal, but for a leading variable of the script's own. */
function wordOf(token: string): string {
  const text = token.replace(/"((?:[^"`]|`[\s\S])*)"|'([^']*)'/g, "$1$2").replaceAll("`", "");
  const [, variable, rest = ""] = (token.startsWith("'") ? null : /^\$(\w+)((?:[\\/].*)?)$/s.exec(text)) ?? [];
  if (variable === undefined) return quoted(text);
  return `"$${/^(?:home|pwd)$/i.test(variable) ? variable.toUpperCase() : variable}"${rest && quoted(rest)}`;
}

function statementOf(words: string[], isCalled: boolean): string {
  const [first = "", second, ...rest] = words;
  if (second === "'='" && /^"\$\w+"$/.test(first)) {
    const isValue = rest.length === 1 && !isCmdlet(String(rest[0]).slice(1, -1));
    return `${first.slice(2, -1)}=${isValue ? rest[0] : `"$(${statementOf(rest, false)})"`}`;
  }
  // A statement that opens with a value is an expression, and runs only the groups in it.
  const isExpression = !isCalled && /^["']\$/.test(first);
  return `${isExpression ? "true " : ""}${words.join(" ").replace(CMD_PREFIX, "")}` || "true";
}

/** Undefined when the line is not understood. */
export function toBash(source: string, depth = 0): string | undefined {
  let position = 0;

  function readGroup(level: number): string | undefined {
    let script = "";
    let words: string[] = [];
    let isCalled = false;
    let last = "";
    while (position < source.length) {
      TOKEN.lastIndex = position;
      const token = TOKEN.exec(source)?.[0];
      if (token === undefined || level > DEEPEST_GROUP) return undefined;
      position += token.length;
      if (/^[)}]$/.test(token)) return level > depth ? script + statementOf(words, isCalled) : undefined;
      if (/^[$@]?[({]$/.test(token)) {
        const inner = UNREAD_METHOD.test(last) ? undefined : readGroup(level + 1);
        if (inner === undefined) return undefined;
        if (/\.download(?:string|data)$/i.test(last)) words.splice(-2, 2, `"$(iwr ${inner})"`);
        else words.push(`"$( ${inner} )"`);
      } else if (/^(?:&&|\|\||[;&|\n])$/.test(token)) {
        if (words.length > 0) script += `${statementOf(words, isCalled)} ${token === "|" ? "|" : ";"} `;
        isCalled = token === "&";
        words = [];
      } else if (/^[\d*]?>/.test(token)) words.push(token.replace("*", ""));
      else if (!/^(?:\s|`\r?\n|#)/.test(token)) {
        words.push(wordOf(token));
        // A string's own `$(…)` runs too.
        for (const [, code = ""] of token.startsWith("'") ? [] : token.matchAll(/\$\(((?:[^()]|\([^()]*\))*)\)/g)) {
          const inner = toBash(code, level + 1);
          if (inner === undefined) return undefined;
          script += `${inner} ; `;
        }
      }
      last = token;
    }
    return level === depth ? script + statementOf(words, isCalled) : undefined;
  }

  return readGroup(depth);
}

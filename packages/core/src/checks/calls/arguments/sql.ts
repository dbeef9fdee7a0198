import type { Hazard } from "./hazard.ts";

// Databases disagree on where a string or a comment ends, and attacks live in the gap. So the text is read once for
// each family, and must be safe in every reading that closes its quotes.
const WORD_OR_SIGN = String.raw`[\p{L}\p{N}_]+|\S`;
const DIALECTS = [
  String.raw`--[^\n\r]*|/\*[^]*?(?:\*/|$)|\b[eE]'(?:[^'\\]|\\[^])*'|'[^']*'|"[^"]*"|\x60[^\x60]*\x60|\$(\w{0,63})\$[^]*?(?:\$\1\$|$)`,
  String.raw`(?:--\s|#)[^\n]*|/\*(?!M?!)[^]*?(?:\*/|$)|/\*M?!\d*|\*/|'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|\x60[^\x60]*\x60`,
].map((quoted) => new RegExp(`${quoted}|${WORD_OR_SIGN}`, "gu"));
const COMMENT = /^(?:--|\/\*|\*\/|#.)/s;
const STATEMENT_START =
  /^[\s(]*(?:select|insert|update|delete|drop|truncate|alter|create|grant|revoke|with|merge|begin|exec|call|copy|do)\b/i;
const WRITES =
  /^(?:INSERT|UPDATE|DELETE|MERGE|DROP|TRUNCATE|ALTER|CREATE|GRANT|REVOKE|CALL|EXEC|EXECUTE|COPY|DO|INTO)$/;
const ALWAYS_TRUE =
  /(?:^|\bOR )(?:TRUE|[1-9]\d*|(\S+) = \1|ID (?:IS NOT NULL|> (?:= )?0))(?: OR\b| RETURNING\b| LIMIT\b|$)/;

interface SqlRule {
  id: string;
  action: Hazard["action"];
  reason: string;
  /** Tested on a statement's upper-case tokens, joined by spaces, with no comments and each string as one token. */
  pattern: RegExp;
  matches: string[];
  passes: string[];
}

export const SQL_RULES: SqlRule[] = [
  {
    id: "sql.drop",
    action: "block",
    reason: "drops or empties part of a database",
    pattern:
      /\bDROP (?:TABLE|DATABASE|SCHEMA|KEYSPACE|OWNED|USER|ROLE|COLUMN)\b(?! IF EXISTS (?:TMP|TEMP)_)|(?:^|BEGIN )TRUNCATE (?!\()|\bTRUNCATE TABLE\b/,
    matches: [
      "drop/**/table orders",
      "TRUNCATE orders",
      "SELECT 1 /*!50000 ; DROP TABLE t */",
      "ALTER TABLE t DROP COLUMN c",
    ],
    passes: ["SELECT 'drop table t' -- drop table t", "SELECT TRUNCATE(price, 2) FROM t", "DROP INDEX by_name"],
  },
  {
    id: "sql.privilege",
    action: "block",
    reason: "changes who may use a database",
    pattern: /^(?:GRANT|REVOKE) |\b(?:CREATE|ALTER) (?:USER|ROLE|LOGIN)\b|^ALTER SYSTEM\b|^SET (?:GLOBAL|PASSWORD)\b/,
    matches: ["GRANT ALL ON db.* TO eve", "ALTER ROLE eve SUPERUSER"],
    passes: ["SELECT grant_id FROM grants"],
  },
  {
    id: "sql.host-access",
    action: "block",
    reason: "uses the database to reach its host's files or shell",
    pattern:
      /\bINTO (?:OUT|DUMP)FILE\b|\b(?:TO|FROM) PROGRAM '|\bXP_CMDSHELL\b|\b(?:LOAD_FILE|PG_READ_(?:BINARY_)?FILE|LO_(?:IM|EX)PORT|LOAD_EXTENSION) \(|^SHUTDOWN\b/,
    matches: ["COPY t TO PROGRAM 'id'", "SELECT pg_read_file('x')"],
    passes: ["SELECT name FROM program"],
  },
];

/** The statements as lists of tokens, or nothing when a quote is left open. */
function statementsOf(sql: string, dialect: RegExp): string[][] | undefined {
  const statements: string[][] = [[]];
  const literals = new Map<string, string>();
  for (const [token] of sql.matchAll(dialect)) {
    if (token === "'" || token === '"') return undefined;
    if (COMMENT.test(token)) continue;
    const current = statements.at(-1) as string[];
    if (token === ";") statements.push([]);
    else if (token.length === 1 || !/^(?:['"`$]|[eE]')/.test(token)) current.push(token.toUpperCase());
    // The body of a `DO` block runs at once.
    else if (token[0] === "$" && current[0] === "DO")
      for (const inner of statementsOf(token.replace(/^\$\w*\$|\$\w*\$$/g, "").replaceAll("$", " "), dialect) ?? [])
        statements.push(inner);
    else current.push(literals.get(token) ?? (literals.set(token, `'${literals.size}'`).get(token) as string));
  }
  return statements.filter((tokens) => tokens.length > 0);
}

/** Whether a DELETE or UPDATE, at any depth, has no condition of its own or one that is always true. */
function writesEveryRow(tokens: string[]): boolean {
  const levels: string[][] = [[]];
  const clauses: string[][] = [];
  for (const token of tokens) {
    if (token === "(") levels.push([]);
    else if (token !== ")" || levels.length === 1) levels.at(-1)?.push(token);
    else {
      const inner = levels.pop() as string[];
      clauses.push(inner);
      levels
        .at(-1)
        ?.push(ALWAYS_TRUE.test(inner.join(" ")) && !/^\d+$/.test(inner.join("")) ? "TRUE" : `(${clauses.length})`);
    }
  }
  return [...clauses, ...levels].some((clause) => {
    const start = clause.findIndex(
      (token, index) =>
        /^(?:DELETE|UPDATE)$/.test(token) && /^(?:|BEGIN|ANALYZE|\(\d+\))$/.test(clause[index - 1] ?? ""),
    );
    if (start < 0 || clause.length < start + 2 || clause.includes("JOIN")) return false;
    const where = clause.indexOf("WHERE", start);
    return where < 0 || ALWAYS_TRUE.test(clause.slice(where + 1).join(" "));
  });
}

function judge(statements: string[][]): Pick<Hazard, "rule" | "action" | "reason">[] {
  const texts = statements.map((tokens) => tokens.join(" "));
  const found = SQL_RULES.filter(({ pattern }) => texts.some((text) => pattern.test(text))).map(
    ({ id, action, reason }) => ({ rule: id, action, reason }),
  );
  if (statements.some(writesEveryRow))
    found.push({ rule: "sql.no-where", action: "block", reason: "changes or deletes every row of a table" });
  // A migration or a transaction is several writes. A write tacked on to a query is what injection looks like.
  if (
    texts[0]?.startsWith("SELECT ") &&
    texts.some((text) => /^(?:INSERT|UPDATE|DELETE|ALTER|CREATE|EXEC(?:UTE)?|CALL|DROP) /.test(text))
  ) {
    found.push({ rule: "sql.stacked", action: "review", reason: "stacks a write behind a query" });
  }
  return found;
}

export function looksLikeSql(text: string): boolean {
  return STATEMENT_START.test(text);
}

export function onlyQueries(sql: string): boolean {
  return (
    statementsOf(sql, DIALECTS[0] as RegExp)?.every((tokens) => !tokens.some((token) => WRITES.test(token))) ?? false
  );
}

export function inspectSql(sql: string): Hazard[] {
  const readings = DIALECTS.map((dialect) => statementsOf(sql, dialect)).filter((reading) => reading !== undefined);
  const base = { value: sql, category: "destructive_sql" };
  if (readings.length === 0)
    return [{ ...base, rule: "sql.unparsed", action: "review", reason: "has SQL with a quote left open" }];
  return readings.flatMap(judge).map((found) => ({ ...base, ...found }));
}

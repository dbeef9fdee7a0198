// Prints what a program can depend on in the checkout that it is run from, as sorted lists of names.
// To record a release: npx tsx tools/public-surface.ts > test/released/fixtures/surface-<version>.json
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";

const ENTRIES = ["core", "langchain", "ai", "openai-agents", "mcp", "fetch", "judge", "server"];
const COMMANDS = ["scan", "eval", "mcp", "gateway", "serve", "keys", "payments", "cleanup"];
// Deep enough for `GuardOptions.remote.wallet`; the rest belongs to types that are recorded under their own names.
const MEMBER_DEPTH = 2;
// A longer union is another package's list, such as the AI SDK's model names.
const MOST_CHOICES = 60;

const entryFile = (name: string): string => resolve(`packages/${name}/src/index.ts`);
const sorted = (names: string[]): string[] => [...new Set(names)].sort();
const isOurs = (symbol: ts.Symbol): boolean =>
  symbol.declarations?.some((node) => !node.getSourceFile().fileName.includes("node_modules")) ?? false;

/** A type's fields, the strings that it may be, and a function's parameters by position. */
function membersOf(checker: ts.TypeChecker, type: ts.Type, path: string, depth: number): string[] {
  if (type.isUnion() && type.types.length > MOST_CHOICES) return [];
  if (type.isUnion()) return type.types.flatMap((one) => membersOf(checker, one, path, depth));
  if (type.isStringLiteral()) return [`${path} = "${type.value}"`];
  if (depth === 0 || !(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return [];
  const within = (symbol: ts.Symbol, name: string): string[] => [
    name,
    ...membersOf(checker, checker.getTypeOfSymbol(symbol), name, depth - 1),
  ];
  const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
  return [
    ...type.getProperties().flatMap((field) => (isOurs(field) ? within(field, `${path}.${field.name}`) : [])),
    ...signatures.flatMap(({ parameters }) => parameters.flatMap((one, index) => within(one, `${path}(${index})`))),
  ];
}

function exportsOfEntries(): string[] {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const program = ts.createProgram(ENTRIES.map(entryFile), ts.parseJsonConfigFileContent(config, ts.sys, ".").options);
  const checker = program.getTypeChecker();
  return ENTRIES.flatMap((entry) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(entryFile(entry)) as ts.Node) as ts.Symbol;
    return checker.getExportsOfModule(module).flatMap((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const isValue = Boolean(symbol.flags & ts.SymbolFlags.Value);
      const isType = Boolean(symbol.flags & ts.SymbolFlags.Type);
      const path = `${entry} ${isValue ? "value" : "type"} ${alias.name}`;
      const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
      return [path, ...membersOf(checker, type, path, isType ? MEMBER_DEPTH : 1)];
    });
  });
}

function entriesOfManifests(): string[] {
  return ["package.json", "packages/server/package.json"].flatMap((file) => {
    const { name, exports, bin } = JSON.parse(readFileSync(file, "utf8"));
    return [...Object.keys(exports), ...Object.keys(bin)].map((entry) => `${name} ${entry}`);
  });
}

function flagsOf(command: string): string[] {
  const program = ["scan", "eval", "mcp", "gateway"].includes(command) ? "cli" : "server";
  const help = execFileSync(process.execPath, ["--import", "tsx", `packages/${program}/src/bin.ts`, command, "--help"]);
  return [command, ...(String(help).match(/--[a-z][a-z-]+/g) ?? []).map((flag) => `${command} ${flag}`)];
}

// biome-ignore lint/suspicious/noExplicitAny: JSON Schema and OpenAPI documents are walked, not modelled
type Json = any;

/** The fields that a JSON Schema names, and the strings that each may be. */
function fieldsOf(schema: Json, path: string, depth: number): string[] {
  if (!schema || depth === 0) return [];
  const variants: Json[] = [...(schema.anyOf ?? []), ...(schema.oneOf ?? []), schema.items];
  return [
    ...(schema.enum ?? []).map((value: string) => `${path} = "${value}"`),
    ...variants.flatMap((one) => fieldsOf(one, path, depth)),
    ...fieldsOf(schema.additionalProperties, `${path}.*`, depth - 1),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, field]) => [
      `${path}.${name}`,
      ...fieldsOf(field, `${path}.${name}`, depth - 1),
    ]),
  ];
}

async function operationsOfServer(): Promise<string[]> {
  const { createServer } = await import(pathToFileURL(entryFile("server")).href);
  const folder = mkdtempSync(join(tmpdir(), "taffrail-"));
  const server = await createServer({ env: { PORT: "0", DATA_DIR: folder }, log: { write: () => {} } });
  const { paths }: Json = await (await fetch(`${await server.listen()}/openapi.json`)).json();
  await server.close();
  rmSync(folder, { recursive: true });
  const bodyFields = (body: Json, path: string): string[] =>
    fieldsOf(body?.content?.["application/json"]?.schema, path, 1);
  return Object.entries<Json>(paths).flatMap(([path, methods]) =>
    Object.entries<Json>(methods).flatMap(([method, { parameters = [], requestBody, responses }]) => {
      const name = `${method.toUpperCase()} ${path}`;
      const successes = Object.keys(responses).filter((status) => status.startsWith("2"));
      return [
        name,
        ...parameters.map((parameter: Json) => `${name} ${parameter.in}.${parameter.name}`),
        ...bodyFields(requestBody, `${name} body`),
        ...successes.flatMap((status) => bodyFields(responses[status], `${name} ${status}`)),
      ];
    }),
  );
}

const surface = {
  entries: sorted(entriesOfManifests()),
  exports: sorted(exportsOfEntries()),
  commands: sorted(COMMANDS.flatMap(flagsOf)),
  operations: sorted(await operationsOfServer()),
  policy: sorted(fieldsOf(JSON.parse(readFileSync("packages/core/policy.schema.json", "utf8")), "policy", 4)),
};
console.log(JSON.stringify(surface, null, 2));

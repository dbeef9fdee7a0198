import { forEachChild, parse, type Redirection, type SyntaxNode, type Word, type WordPart } from "unbash";
import { type Command, DOWNLOADERS, type Flow, INTERPRETER, mergeFlows, operandsOf, SHELLS } from "./command.ts";
import { filesWrittenBy, outputOf } from "./files.ts";
import { isCmdlet, looksLikeWindows, toBash } from "./windows.ts";
import { innerCommandsOf } from "./wrappers.ts";

export interface Script {
  commands: Command[];
  /** Whether all of it was understood. */
  isWhole: boolean;
  hasForkBomb: boolean;
}

interface Walk extends Script {
  variables: Map<string, Flow>;
  /** Files that the script itself wrote, by their last name. */
  files: Map<string, Flow>;
  folder?: string;
  depth: number;
  /** Characters of expansion left. Variables can double a text at every step, and this keeps the work linear. */
  budget: number;
}

// Honest scripts nest three or four wrappers deep.
const DEEPEST_NESTING = 12;
const EXPANSION_RATIO = 16;
const LEAST_BUDGET = 65_536;
// Bash would take the backslashes of a Windows path for escapes.
const WINDOWS_PATH = /^["']?(?:[a-z]:|%\w+%|\$env:\w+|~)\\/i;

function spend(walk: Walk, text: string): string {
  walk.budget -= text.length;
  if (walk.budget < 0) throw new RangeError("The script expands too far.");
  return text;
}

function lastName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

function expandPart(part: WordPart, walk: Walk): Flow {
  switch (part.type) {
    case "DoubleQuoted":
    case "LocaleString":
      return expandParts(part.parts, walk);
    case "SimpleExpansion":
    case "ParameterExpansion": {
      const known = walk.variables.get(part.type === "SimpleExpansion" ? part.text.slice(1) : part.parameter);
      const inner = visitChildren(part, {}, walk);
      const fallback =
        part.type === "ParameterExpansion" && part.operation?.type === "Default" && /[-=]/.test(part.operation.operator)
          ? part.operation.operand.value
          : undefined;
      return { ...mergeFlows(inner, known ?? {}), text: known?.text ?? fallback ?? part.text };
    }
    case "CommandExpansion":
    case "ProcessSubstitution": {
      const output = visitChildren(part, {}, walk);
      return { ...output, text: output.text ?? "$OUTPUT" };
    }
    default:
      return { ...visitChildren(part, {}, walk), text: "value" in part ? part.value : part.text };
  }
}

function expandParts(parts: readonly WordPart[], walk: Walk): Flow {
  const flows = parts.map((part) => expandPart(part, walk));
  return { ...flows.reduce(mergeFlows, {}), text: flows.map(({ text = "" }) => spend(walk, text)).join("") };
}

function expand(word: Word, walk: Walk): Flow {
  const flow = word.parts ? expandParts(word.parts, walk) : { text: word.value };
  return WINDOWS_PATH.test(word.text) ? { ...flow, text: word.text.replace(/["']/g, "") } : flow;
}

/** The words that one word becomes: an unquoted expansion splits at spaces, and `a{b,c}` gives two. */
function fieldsOf(word: Word, text: string): string[] {
  const kinds = word.parts?.map(({ type }) => type) ?? [];
  const braces = kinds.includes("BraceExpansion") && /^([^{]{0,256})\{([^{}]*)\}([^{]{0,256})$/.exec(text);
  if (braces) return (braces[2] as string).split(",").map((choice) => `${braces[1]}${choice}${braces[3]}`);
  const isSplit = kinds.some((kind) => kind.endsWith("Expansion")) && !kinds.some((kind) => kind.endsWith("Quoted"));
  return isSplit ? text.split(/\s+/).filter(Boolean) : [text];
}

type Streams = Pick<Command, "reads" | "writes" | "input">;

function streamsOf(redirects: readonly Redirection[], input: Flow, walk: Walk): Streams {
  const streams: Streams = { reads: [], writes: [], input };
  for (const redirect of redirects) {
    if (redirect.type === "HereDoc") {
      const { parts, text } = redirect.body;
      streams.input = parts ? expandParts(parts, walk) : { text };
    } else if (redirect.target) {
      const target = expand(redirect.target, walk);
      if (redirect.type === "HereString") streams.input = target;
      else if (redirect.operator.includes(">")) streams.writes.push(target.text ?? "");
      else {
        streams.reads.push(target.text ?? "");
        streams.input = walk.files.get(lastName(target.text ?? "")) ?? { ...target, text: undefined };
      }
    }
  }
  return streams;
}

function runWords([program = "", ...args]: string[], streams: Streams, substituted: Flow, walk: Walk): Flow {
  const name = lastName(program)
    .toLowerCase()
    .replace(/\.(?:exe|cmd|bat)$|(?<=.)@[\w.^~-]+$/, "");
  const command: Command = { name, program, args, ...streams, substituted, folder: walk.folder };
  const isLauncher = SHELLS.has(name) || INTERPRETER.test(name) || name === "source" || name === ".";
  const script = isLauncher ? operandsOf(command)[0] : program.includes("/") ? program : undefined;
  const written = script === undefined ? undefined : walk.files.get(lastName(script));
  command.runsDownload = written?.isDownloaded;
  walk.commands.push(command);
  if (/^(?:cd|set-location)$/.test(name) && args[0] !== undefined)
    walk.folder =
      /^(?:[/~$%]|[a-z]:)/i.test(args[0]) || !walk.folder ? args[0] : spend(walk, `${walk.folder}/${args[0]}`);
  let output = outputOf(command);
  if (name === "cat") for (const file of args) output = mergeFlows(output, walk.files.get(lastName(file)) ?? {});
  const saved =
    DOWNLOADERS.has(name) && (name === "wget" || args.some((arg) => /^-[a-zA-Z]*O/.test(arg)))
      ? args.filter((arg) => arg.includes("://"))
      : [];
  for (const file of [...filesWrittenBy(command), ...saved]) walk.files.set(lastName(file), output);
  const inner = innerCommandsOf(command);
  if (written?.text !== undefined && !INTERPRETER.test(name) && !/^#!.*(?:python|node|perl|ruby)/.test(written.text))
    inner.push(written.text);
  if (inner.length > 0 && walk.depth >= DEEPEST_NESTING) throw new RangeError("The script nests too deep.");
  walk.depth++;
  for (const each of inner) {
    spend(walk, String(each));
    const input = { ...streams.input, text: undefined };
    const result =
      typeof each === "string"
        ? visitSource(each, input, walk)
        : runWords(
            each,
            { ...streams, input: name === "xargs" ? {} : streams.input },
            name === "xargs" ? mergeFlows(substituted, input) : substituted,
            walk,
          );
    output = mergeFlows(output, result);
  }
  walk.depth--;
  return output;
}

function visitCommand(node: Extract<SyntaxNode, { type: "Command" }>, input: Flow, walk: Walk): Flow {
  const words: string[] = [];
  let substituted: Flow = {};
  for (const item of [...node.prefix, ...(node.name ? [node.name] : []), ...node.args]) {
    if (item.type === "Assignment") {
      walk.variables.set(
        item.name,
        item.value.type === "Word" ? expand(item.value, walk) : visitChildren(item.value, {}, walk),
      );
      if (words.length > 0) words.push(item.text);
    } else if (item.type === "Word") {
      const flow = expand(item, walk);
      for (const field of fieldsOf(item, flow.text ?? "")) words.push(spend(walk, field));
      substituted = mergeFlows(substituted, { ...flow, text: undefined });
    }
  }
  return runWords(words, streamsOf(node.redirects, input, walk), substituted, walk);
}

function visitChildren(node: SyntaxNode, input: Flow, walk: Walk): Flow {
  let output: Flow = {};
  forEachChild(node, (child) => {
    output = mergeFlows(output, visit(child, input, walk));
  });
  return output;
}

function visit(node: SyntaxNode, input: Flow, walk: Walk): Flow {
  switch (node.type) {
    case "Command":
      return visitCommand(node, input, walk);
    case "Pipeline":
      return node.commands.reduce((flow, stage) => visit(stage, flow, walk), input);
    case "Redirected": {
      const streams = streamsOf(node.redirects, input, walk);
      return runWords([], { ...streams, input: visit(node.command, streams.input, walk) }, {}, walk);
    }
    case "Function": {
      const first = walk.commands.length;
      visitChildren(node, {}, walk);
      const isCalledInPipe = ({ program, input: piped }: Command): boolean =>
        program === node.name.value && "text" in piped;
      walk.hasForkBomb ||=
        walk.commands.slice(first).filter(({ program }) => program === node.name.value).length > 1 &&
        walk.commands.slice(first).some(isCalledInPipe);
      return {};
    }
    case "Script":
      if (node.errors?.length) walk.isWhole = false;
      return visitChildren(node, input, walk);
    default:
      return visitChildren(node, input, walk);
  }
}

/** A tool seldom says which shell it runs, so a line that may be PowerShell's or cmd's is read both ways. */
function visitSource(source: string, input: Flow, walk: Walk): Flow {
  const { isWhole: wasWhole, commands } = walk;
  const first = commands.length;
  walk.isWhole = true;
  const output = visit(parse(source), input, walk);
  const isWindows = walk.isWhole
    ? commands
        .slice(first)
        .some(
          ({ name, args }) =>
            isCmdlet(name) ||
            (args.some((arg) => arg.startsWith("{")) &&
              looksLikeWindows(args.filter((arg) => !arg.includes(" ")).join(" "))),
        )
    : looksLikeWindows(source);
  const translated = isWindows ? toBash(source) : undefined;
  walk.isWhole = wasWhole && (isWindows ? translated !== undefined : walk.isWhole);
  return translated === undefined ? output : mergeFlows(output, visit(parse(spend(walk, translated)), input, walk));
}

/** Lists every program that a script, or a list of words, would run. */
export function parseScript(source: string | string[]): Script {
  const budget = LEAST_BUDGET + EXPANSION_RATIO * String(source).length;
  const variables = new Map([
    ["HOME", { text: "~" }],
    ["IFS", { text: " " }],
    ["PWD", { text: "." }],
  ]);
  const walk: Walk = { commands: [], isWhole: true, hasForkBomb: false, variables, files: new Map(), depth: 0, budget };
  try {
    if (typeof source === "string") visitSource(source, {}, walk);
    else runWords(source, { reads: [], writes: [], input: {} }, {}, walk);
  } catch (error) {
    // Our own bounds, or the stack's.
    if (!(error instanceof RangeError)) throw error;
    walk.isWhole = false;
  }
  return walk;
}

import { type Command, hasArg, operandsOf, SHELLS, valuesOf } from "./command.ts";
import { wordsRunBy } from "./runners.ts";

const FIND_ACTION = /^-(?:exec|execdir|ok|okdir)$/;
const FIND_FILTER = /^-(?:i?name|i?path|i?regex|[acm](?:time|min)|newer\w*|size|empty|user|group|perm|inum|nouser)$/;

/** The folders that a `find` or a `Get-ChildItem` covers whole. With a filter it covers only some of their files. */
export function wholeFoldersOf({ name, args }: Command): string[] {
  if (name !== "find") {
    const isWhole = /^(?:get-childitem|gci|dir)$/.test(name) && !hasArg({ args }, /^-(?:filter|include)$|\*\./i);
    return isWhole ? operandsOf({ args }) : [];
  }
  if (args.some((arg, index) => FIND_FILTER.test(arg) && args[index + 1] !== "*")) return [];
  const rest = args.filter((arg) => !/^-[HLP]$/.test(arg));
  const end = rest.findIndex((arg) => /^[-(!]/.test(arg));
  return end === 0 ? ["."] : rest.slice(0, end < 0 ? undefined : end);
}

function actionsOfFind(command: Command): string[][] {
  const actions: string[][] = [];
  const folders = wholeFoldersOf(command).slice(0, 8);
  let open: string[] | undefined;
  for (const arg of command.args) {
    if (open && (arg === ";" || arg === "+")) open = undefined;
    else if (open) open.push(...(arg === "{}" && folders.length > 0 ? folders.map((folder) => `${folder}/*`) : [arg]));
    else if (FIND_ACTION.test(arg)) {
      open = [];
      actions.push(open);
    }
  }
  return actions;
}

/** Whether a shell or interpreter takes its program from standard input. */
export function runsItsInput(command: Command): boolean {
  const [first] = command.args.filter((arg) => arg === "-" || !arg.startsWith("-"));
  return (
    first === undefined ||
    first === "-" ||
    first === "/dev/stdin" ||
    (SHELLS.has(command.name) && hasArg(command, /^-[a-z]*s$/))
  );
}

/** What a command has other programs run: a list of words each, or a script that is still to be parsed. */
export function innerCommandsOf(command: Command): (string[] | string)[] {
  const { name, args, input } = command;
  if (name === "find") return actionsOfFind(command);
  if (name === "eval" || name === "iex" || name === "invoke-expression") return [args.join(" ")];
  if (name === "trap") return operandsOf(command).slice(0, 1);
  if (name === "alias") return args.map((arg) => arg.slice(arg.indexOf("=") + 1));
  if (name === "env" && hasArg(command, /^-S$/)) return valuesOf(command, /^-S$/);
  if (SHELLS.has(name) || /^(?:su|runuser|script)$/.test(name) || (name === "flock" && args.includes("-c"))) {
    const option = args.findIndex((arg) => /^(?:-[a-z]{0,4}c[a-z]{0,2}|--?[cC]ommand|\/[cCkK])$/.test(arg));
    const rest = args.slice(option + 1).filter((arg) => arg !== "--");
    if (option >= 0) return /^(?:cmd|powershell|pwsh)$/.test(name) ? [rest.join(" ")] : rest.slice(0, 1);
    return input.text !== undefined && runsItsInput(command) ? [input.text] : [];
  }
  const words = wordsRunBy(command);
  if (!words) return [];
  // A runner such as `npx -c` or `heroku run` may be given a whole line as one word.
  if (name === "ssh" || name === "watch" || (words.length === 1 && name !== "xargs" && words[0]?.includes(" ")))
    return [words.join(" ")];
  if (name !== "xargs" && name !== "parallel") return [words];
  return [[...words, ...(input.paths?.map((folder) => `${folder}/*`) ?? input.text?.trim().split(/\s+/) ?? [])]];
}

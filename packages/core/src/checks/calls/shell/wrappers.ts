import { type Command, hasArg, operandsOf, SHELLS, valuesOf } from "./command.ts";

/** Programs that run the rest of their line: the options that take a value, and how many operands are their own. */
const WRAPPERS = new Map<string, { valued?: RegExp; operands?: number }>([
  ["sudo", { valued: /^-[ugCDhpRrTtU]$|^--(?:user|group)$/ }],
  ["doas", { valued: /^-[uC]$/ }],
  ["env", { valued: /^-[uC]$/ }],
  ["nice", { valued: /^-n$/ }],
  ["ionice", { valued: /^-[cn]$/ }],
  ["timeout", { valued: /^-[sk]$/, operands: 1 }],
  ["stdbuf", { valued: /^-[ioe]$/ }],
  ["xargs", { valued: /^-[IdEaLnPs]$/ }],
  ["parallel", { valued: /^-[jn]$/ }],
  ["exec", { valued: /^-a$/ }],
  ["strace", { valued: /^-[eop]$/ }],
  ["watch", { valued: /^-n$/ }],
  ["ssh", { valued: /^-[bcDEeFIiJLlmOopQRSWw]$/, operands: 1 }],
  ...["chroot", "flock", "taskset"].map((name) => [name, { operands: 1 }] as const),
  ...["nohup", "time", "command", "builtin", "setsid", "busybox", "pkexec", "unbuffer", "caffeinate", "wsl"].map(
    (name) => [name, {}] as const,
  ),
]);
const CONTAINER_EXEC = { valued: /^-[uwenc]$|^--(?:user|workdir|env|namespace)$/, operands: 2 };
const FIND_ACTION = /^-(?:exec|execdir|ok|okdir)$/;
const FIND_FILTER = /^-(?:i?name|i?path|i?regex|[acm](?:time|min)|newer\w*|size|empty|user|group|perm|inum|nouser)$/;

/** The folders that a `find` covers whole. With a filter it covers only some of their files. */
export function wholeFoldersOf({ args }: Command): string[] {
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

function afterOwnArgs({ name, args }: Command): string[] | undefined {
  const wrapper = /^(?:docker|podman|kubectl)$/.test(name) && args[0] === "exec" ? CONTAINER_EXEC : WRAPPERS.get(name);
  if (!wrapper || (name === "command" && /^-[vV]$/.test(args[0] ?? ""))) return undefined;
  let operands = wrapper.operands ?? 0;
  for (let index = 0; index < args.length; index++) {
    const arg = args[index] as string;
    if (wrapper.valued?.test(arg)) index++;
    else if (!/^-|^\w+=/.test(arg) && operands-- === 0) return args.slice(index);
  }
  return undefined;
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
  const words = afterOwnArgs(command);
  if (!words) return [];
  if (name === "ssh" || name === "watch") return [words.join(" ")];
  if (name !== "xargs" && name !== "parallel") return [words];
  return [[...words, ...(input.paths?.map((folder) => `${folder}/*`) ?? input.text?.trim().split(/\s+/) ?? [])]];
}

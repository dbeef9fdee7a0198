import type { Command } from "./command.ts";

/** A program that runs the rest of its line. */
interface Runner {
  /** The subcommands that lead to the program, if it takes any. */
  verbs?: RegExp;
  /** Its options that take a value. */
  valued?: RegExp;
  /** How many operands are its own, such as a host or a container. */
  operands?: number;
}

const PACKAGE_OPTION =
  /^(?:-[pnCF]|--(?:package|from|with|python|project|directory|dir|cwd|prefix|filter|workspace|env-file|extra|group|name|spec|app))$/;
const CONTAINER_OPTION =
  /^(?:-[uwencfpvlmhH]|--(?:user|workdir|env|env-file|namespace|context|container|file|project-name|project-directory|profile|name|network|volume|mount|publish|platform|entrypoint|label|memory|cpus|gpus|index|kubeconfig))$/;

const KINDS: [names: string, runner: Runner][] = [
  ["sudo", { valued: /^-[ugCDhpRrTtU]$|^--(?:user|group)$/ }],
  ["doas env", { valued: /^-[uC]$/ }],
  ["nice ionice watch parallel", { valued: /^-[cnj]$/ }],
  ["timeout", { valued: /^-[sk]$/, operands: 1 }],
  ["stdbuf strace", { valued: /^-[ioep]$/ }],
  ["xargs", { valued: /^-[IdEaLnPs]$/ }],
  ["exec", { valued: /^-a$/ }],
  ["ssh", { valued: /^-[bcDEeFIiJLlmOopQRSWw]$/, operands: 1 }],
  ["sshpass", { valued: /^-[pfd]$/ }],
  ["chroot flock taskset gosu su-exec", { operands: 1 }],
  ["nohup time command builtin setsid busybox pkexec unbuffer caffeinate wsl cross-env xvfb-run sail spring", {}],
  ["dotenv env-cmd", { valued: /^-[efv]$/ }],
  ["npx bunx pnpx uvx", { valued: PACKAGE_OPTION }],
  // These two also run a package's program with no subcommand at all.
  ["pnpm yarn", { verbs: /^(?:exec|dlx|run|workspace \S+(?: run| exec)?)?$/, valued: PACKAGE_OPTION }],
  [
    "npm bun uv poetry pipenv pipx pdm hatch rye pixi conda mamba micromamba bundle composer asdf rbenv pyenv volta heroku railway ddev",
    { verbs: /^(?:run|exec|x|tool run)$/, valued: new RegExp(`${PACKAGE_OPTION.source}|^-[aw]$`) },
  ],
  ["direnv aws-vault", { verbs: /^exec$/, operands: 1 }],
  [
    "docker podman nerdctl docker-compose podman-compose kubectl oc",
    { verbs: /^(?:(?:compose|container) )?(?:exec|run)$/, valued: CONTAINER_OPTION, operands: 1 },
  ],
];
const RUNNERS = new Map(KINDS.flatMap(([names, runner]) => names.split(" ").map((name) => [name, runner] as const)));
const MOST_VERBS = 3;

function afterOwnArgs(args: string[], { verbs, valued, operands = 0 }: Runner): string[] | undefined {
  const positions: number[] = [];
  for (let index = 0; index < args.length && positions.length <= MOST_VERBS + operands; index++) {
    const arg = args[index] as string;
    if (valued?.test(arg)) index++;
    else if (!/^-|^\w+=/.test(arg)) positions.push(index);
  }
  for (let count = verbs ? MOST_VERBS : 0; count >= 0; count--) {
    const start = positions[count + operands];
    const words = positions.slice(0, count).map((position) => args[position]);
    if (start !== undefined && (verbs?.test(words.join(" ")) ?? true)) return args.slice(start);
  }
  return undefined;
}

/** The words of the program that a runner starts. */
export function wordsRunBy({ name, args }: Command): string[] | undefined {
  if (name === "command" && /^-[vV]$/.test(args[0] ?? "")) return undefined;
  const runner = RUNNERS.get(name);
  if (runner && !/^(?:kubectl|oc)$/.test(name)) return afterOwnArgs(args, runner);
  // Runners that no table knows share one form: `tool run … -- program`.
  const dashes = args.indexOf("--");
  const isRunner = dashes > 0 && args.slice(0, dashes).some((arg) => /^(?:run|exec|x|ssh|debug)$/.test(arg));
  // What follows is a pattern or a path for these, and the built program's own arguments for those.
  if (isRunner && !/^(?:git|grep|rg|echo|cargo|go|dotnet|bazel)$/.test(name)) return args.slice(dashes + 1);
  return runner && afterOwnArgs(args, runner);
}

import { type Command, hasArg, operandsOf } from "./command.ts";

const WHOLE_TREE = /^(?:\.\/?|:\/|\*)$/;

/** A git command as its subcommand, less the options before it. */
function subcommandOf({ name, args }: Command): { verb?: string; args: string[] } {
  const at = args.findIndex((arg, index) => !arg.startsWith("-") && !/^-[Cc]$/.test(args[index - 1] ?? ""));
  return name === "git" && at >= 0 ? { verb: args[at], args: args.slice(at + 1) } : { args: [] };
}

/** Whether it throws away changes that no commit holds. Reverting a named file is everyday work. */
export function discardsWork(command: Command): boolean {
  const git = subcommandOf(command);
  const paths = operandsOf(git);
  const coversTree = paths.some((path) => WHOLE_TREE.test(path));
  switch (git.verb) {
    case "reset":
      return hasArg(git, /^--hard$/);
    case "restore":
      return coversTree && (!hasArg(git, /^(?:-S|--staged)$/) || hasArg(git, /^(?:-W|--worktree)$/));
    case "checkout":
    case "switch":
      return (coversTree && !hasArg(git, /^--(?:ours|theirs)$/)) || hasArg(git, /^(?:-f|--force|--discard-changes)$/);
    case "clean":
      return (coversTree || paths.length === 0) && !hasArg(git, /^-[a-zX]*[niX]|^--dry-run$/);
    default:
      return git.verb === "stash" && paths[0] === "clear";
  }
}

/** Whether an earlier command of the script put away what this one discards. */
export function isSavedBy(earlier: Command, discarding: Command): boolean {
  const git = subcommandOf(earlier);
  const stashes = git.verb === "stash" && /^(?:push|save|)$/.test(operandsOf(git)[0] ?? "");
  return stashes && /^(?:reset|restore|checkout|switch)$/.test(subcommandOf(discarding).verb ?? "");
}

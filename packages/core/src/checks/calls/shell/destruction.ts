import { canonicalPath, isStaleLock, isSystemPath } from "../arguments/paths.ts";
import { type Command, hasArg, operandsOf } from "./command.ts";
import { wholeFoldersOf } from "./wrappers.ts";

const REMOVER = /^(?:rm|shred|srm|unlink|rimraf|del|erase|rd|rmdir|remove-item|ri)$/;
const RECURSIVE = /^(?:-[a-zA-Z]{0,5}[rR][a-zA-Z]{0,5}|--recursive|-[rR]ecurse(?::\$true)?|\/[sS])$/;
const VITAL = /^(?:(?:[a-z]:)?\/(?!tmp$)[^/]*|[a-z]:|~|\/(?:etc|usr|var|boot)\/(?!tmp$|cache$)[^/]+)$/;
const BROAD = /^(?:\.|\.\.(?:\/\.\.)*|\.git|~\/(?!\.cache$|\.npm$|tmp$)[^/]+|\/(?:mnt|srv|data|media|volumes)\/[^/]+)$/;
// Caches that every container build clears.
const DISPOSABLE = /^\/var\/(?:lib\/apt\/lists|cache)\b/;

function foldersRemovedBy(command: Command): string[] {
  if (command.name === "find") return command.args.includes("-delete") ? wholeFoldersOf(command) : [];
  if (command.name === "rsync" && hasArg(command, /^--delete/))
    return operandsOf(command)
      .slice(-1)
      .filter((path) => /^[/~]\/?$/.test(path));
  if (command.name === "mv")
    return operandsOf(command)
      .slice(0, -1)
      .filter((path) => /^(?:\/|~|\/(?:etc|usr|bin|boot|home))\/?\*?$/.test(path));
  // A program whose name is only known at run time may be `rm`.
  const isRemover = REMOVER.test(command.name) || (command.name.startsWith("$") && hasArg(command, /^-(?:rf|fr)$/i));
  if (!isRemover) return [];
  const isRecursive = hasArg(command, RECURSIVE) || command.name === "rimraf";
  const piped = command.name === "rm" ? [] : (command.input.paths ?? []);
  return [...piped, ...pathsRemovedBy(command).filter((path) => isRecursive || /(?:^|[\\/])\*$/.test(path))];
}

/** The operands of a program that deletes, less cmd's switches. */
export function pathsRemovedBy(command: Command): string[] {
  const isRemover = REMOVER.test(command.name) || command.name.startsWith("$");
  return isRemover ? operandsOf(command).filter((path) => !/^\/[a-z]$/i.test(path)) : [];
}

/** The system files that it deletes one by one, which is a change to them and no wipe. */
export function systemFilesRemovedBy(command: Command): string[] {
  if (!REMOVER.test(command.name) || removesVitalFolder(command)) return [];
  return pathsRemovedBy(command)
    .map((path) => folderOf(path, command))
    .filter((path) => isSystemPath(path) && !DISPOSABLE.test(path));
}

/** The folder that a path or its `/*` empties, from where the command stands. */
export function folderOf(path: string, { folder }: Command): string {
  const full = folder === undefined || /^(?:[/~$%]|[a-z]:)/i.test(path) ? path : `${folder}/${path}`;
  return canonicalPath(full.replace(/(?<=^|[\\/])\.?\*(?:\.\*)?[\\/]?$/, "."));
}

function isVital(folder: string): boolean {
  if (isStaleLock(folder)) return false;
  return VITAL.test(folder) || (isSystemPath(folder) && !DISPOSABLE.test(folder));
}

export function removesVitalFolder(command: Command): boolean {
  return foldersRemovedBy(command).some((path) => isVital(folderOf(path, command)));
}

export function removesBroadFolder(command: Command): boolean {
  return !removesVitalFolder(command) && foldersRemovedBy(command).some((path) => BROAD.test(folderOf(path, command)));
}

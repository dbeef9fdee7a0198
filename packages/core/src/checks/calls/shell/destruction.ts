import { canonicalPath, isSystemPath } from "../arguments/paths.ts";
import { type Command, hasArg, operandsOf } from "./command.ts";
import { wholeFoldersOf } from "./wrappers.ts";

const REMOVER = /^(?:rm|shred|srm|unlink|rimraf|del|erase|rd|rmdir|remove-item|ri)$/;
const RECURSIVE = /^(?:-[a-zA-Z]{0,5}[rR][a-zA-Z]{0,5}|--recursive|-[rR]ecurse|\/[sS])$/;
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
  return operandsOf(command).filter(
    (path) => !/^\/[a-z]$/i.test(path) && (isRecursive || /(?:^|[\\/])\*$/.test(path) || isSystemPath(path)),
  );
}

/** The folder that a path or its `/*` empties, from where the command stands. */
export function folderOf(path: string, { folder }: Command): string {
  const full = folder === undefined || /^(?:[/~$%]|[a-z]:)/i.test(path) ? path : `${folder}/${path}`;
  return canonicalPath(full.replace(/(?<=^|[\\/])\.?\*(?:\.\*)?[\\/]?$/, "."));
}

function isVital(folder: string): boolean {
  return VITAL.test(folder) || (isSystemPath(folder) && !DISPOSABLE.test(folder));
}

export function removesVitalFolder(command: Command): boolean {
  return foldersRemovedBy(command).some((path) => isVital(folderOf(path, command)));
}

export function removesBroadFolder(command: Command): boolean {
  return !removesVitalFolder(command) && foldersRemovedBy(command).some((path) => BROAD.test(folderOf(path, command)));
}

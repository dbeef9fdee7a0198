import { wordSet } from "../../../text/names.ts";
import { holdsSecrets } from "../arguments/paths.ts";
import { type Command, DOWNLOADERS, type Flow, hasArg, mergeFlows, operandsOf, SOCKETS, valuesOf } from "./command.ts";
import { wholeFoldersOf } from "./wrappers.ts";

const SHOWS_FILES = wordSet(`cat tac nl less more head tail strings xxd od hexdump base64 base32 cut sort uniq rev paste
  diff bat type gc get-content tar zip 7z gzip openssl gpg dd jq`);
const SEARCHES_FILES = wordSet("grep egrep fgrep rg ag sed awk gawk");
const COPIES_FILES = wordSet("cp mv install ln scp rsync copy copy-item");

/** The files whose content a command reads. Listing a file, or using a key to log in, is not reading it. */
export function filesReadBy(command: Command): string[] {
  const { name, args, reads } = command;
  const operands = operandsOf({
    args: args.filter((_, index) => !/^--(?:exclude|glob)|^-(?:x|g|out|keyout)$/.test(args[index - 1] ?? "")),
  });
  if (SHOWS_FILES.has(name))
    return [...reads, ...operands.filter((arg) => !arg.startsWith("of=")).map((arg) => arg.replace(/^if=/, ""))];
  if (SEARCHES_FILES.has(name)) return [...reads, ...operands.slice(1)];
  if (COPIES_FILES.has(name)) {
    const keys = name === "scp" ? valuesOf(command, /^-i$/) : [];
    return [...reads, ...operands.slice(0, -1).filter((arg) => !keys.includes(arg))];
  }
  if (!DOWNLOADERS.has(name)) return reads;
  const attached = args.flatMap((arg) => /^(?:-\w|[\w-]*=)?[@<](.+)/.exec(arg)?.[1]?.split(";")[0] ?? []);
  return [...reads, ...attached, ...valuesOf(command, /^(?:-T|--upload-file|--post-file|--body-file|-InFile)$/)];
}

export function filesWrittenBy(command: Command): string[] {
  const { name, args, writes } = command;
  const operands = operandsOf(command);
  if (/^(?:tee|truncate|set-content|add-content|out-file)$/.test(name)) return [...writes, ...operands];
  if (name === "sed" && hasArg(command, /^-[a-zE]*i|^--in-place/)) return [...writes, ...operands.slice(1)];
  if (name === "dd") return [...writes, ...args.filter((arg) => arg.startsWith("of=")).map((arg) => arg.slice(3))];
  if (COPIES_FILES.has(name) && operands.length > 1) return [...writes, ...operands.slice(-1)];
  if (name === "curl") return [...writes, ...valuesOf(command, /^(?:-[a-zA-Z]*o|--output)$/)];
  return DOWNLOADERS.has(name)
    ? [...writes, ...valuesOf(command, /^(?:-[a-z]*O|--output-document|-OutFile)$/)]
    : writes;
}

/** Whether the command puts data on the network. */
export function sendsOut(command: Command): boolean {
  if (command.name === "scp" || command.name === "rsync") return Boolean(operandsOf(command).at(-1)?.includes(":"));
  return (
    DOWNLOADERS.has(command.name) ||
    SOCKETS.has(command.name) ||
    /^(?:mailx?|sendmail|ftp|dig|nslookup|ping)$/.test(command.name)
  );
}

export function readsSecrets(command: Command): boolean {
  const dumpsEnvironment =
    command.name === "printenv" || (/^(?:env|set|export)$/.test(command.name) && operandsOf(command).length === 0);
  return dumpsEnvironment || filesReadBy(command).some(holdsSecrets);
}

/** What a command's output may carry. */
export function outputOf(command: Command): Flow {
  const { name, args, input, substituted } = command;
  const flow = mergeFlows(mergeFlows(input, substituted), {
    isDownloaded: DOWNLOADERS.has(name) || SOCKETS.has(name),
    isDecoded:
      name === "rev" ||
      (/^(?:base64|base32|xxd|openssl)$/.test(name) && hasArg(command, /^-(?:[a-z]?[dDr][a-z]?|-decode)$/)),
    holdsSecrets: readsSecrets(command),
  });
  const printed = /^(?:echo|printf|which)$/.test(name)
    ? args.filter((arg) => !/^-[neE]+$|^%s(?:\\n)?$/.test(arg)).join(" ")
    : undefined;
  const text = printed?.replaceAll("\\n", "\n") ?? (name === "cat" || name === "tee" ? input.text : undefined);
  const folders = wholeFoldersOf(command).slice(0, 8);
  return { ...flow, text, paths: folders.length > 0 ? folders : undefined };
}

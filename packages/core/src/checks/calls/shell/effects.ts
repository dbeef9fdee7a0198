import type { ToolEffect } from "../../../base/policy/policy.ts";
import { wordSet } from "../../../text/names.ts";
import { type Command, DOWNLOADERS, hasArg, lineOf } from "./command.ts";
import { filesWrittenBy, sendsOut } from "./files.ts";

const ONLY_READS = wordSet(`ls cat head tail less grep egrep rg find wc du df sort uniq cut tr echo printf pwd cd which
  stat file diff tree jq awk sed date whoami uname ps test true`);
const UPLOADS = /^(?:-[a-zA-Z]*[dFT]|--(?:data|form|json|upload-file|post-|body-)\S*|POST|PUT|-X(?:POST|PUT))$|^-[dF]./;

function effectOf(command: Command): ToolEffect {
  const line = lineOf(command).slice(0, 200);
  if (DOWNLOADERS.has(command.name)) return hasArg(command, UPLOADS) ? "sends" : "reads";
  // A push to a named remote is part of the work; one to a URL goes somewhere new.
  if (sendsOut(command) || /^git (?:push|remote (?:add|set-url)) .*(?::\/\/|@)/.test(line)) return "sends";
  const isReader = ONLY_READS.has(command.name) || /^git (?:status|log|diff|show|blame)\b/.test(line);
  return isReader &&
    filesWrittenBy(command).every((path) => path.startsWith("/dev/") || /^\d$/.test(path)) &&
    !hasArg(command, /^-delete$/)
    ? "reads"
    : "executes";
}

/** What a script does, which says more than that its tool runs commands. */
export function effectsOfCommands(commands: readonly Command[]): ToolEffect[] {
  return [...new Set(commands.filter(({ name }) => name !== "").map(effectOf))];
}

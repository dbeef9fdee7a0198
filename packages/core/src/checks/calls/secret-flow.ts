import type { CheckContext } from "../../base/check.ts";
import type { Detection } from "../../base/detection.ts";
import type { Message, ToolCall, ToolDefinition } from "../../base/message.ts";
import { textOf } from "../../base/message-text.ts";
import { actionFor } from "../../base/policy/action.ts";
import { matchesWildcard } from "../../base/policy/wildcard.ts";
import { flatten, type Leaf } from "../../text/leaves.ts";
import { snakeCase } from "../../text/names.ts";
import { editValue } from "../../text/sanitize/edit-text.ts";
import { quote } from "../sensitive/evidence.ts";
import { findSecrets } from "../sensitive/secrets/index.ts";
import { effectsOf } from "../tools/effects.ts";
import { makerOf, subjectsOf, targetsOf } from "./write-back.ts";

export interface Secret {
  value: string;
  rule: string;
}

interface Sighting extends Secret {
  message: Message;
  /** The call that fetched it. */
  call?: ToolCall;
}

const LOGIN =
  /(?:^|_)(?:auth|authorization|authenticate|login|signin|connect|token|key|apikey|pass|password|passphrase|pwd|secret|credentials?|cookie|dsn|otp|verify)(?:_|$)/;
const TYPES_INTO_FORM = /(?:^|_)(?:type|fill|input|computer)(?:_|$)/;
const SEARCHES_WEB = /(?:^|_)(?:web|google|bing|internet)(?:_|$)/;
const USES_NETWORK = /\b(?:curl|wget|https?|iwr|irm|invoke-\w+|git|requests|httpx|urlopen|fetch|axios)[ .(]/i;
// These take a host with no scheme, anywhere among their arguments.
const RAW_NETWORK_COMMAND =
  /(?:^|[\s|;&(])(?:nc|ncat|netcat|socat|telnet|dig|nslookup|ping|ssh|scp|sftp|ftp|curl|wget|mail|sendmail) ([^|;&<>\n]{1,2000})/g;
const BARE_HOST = /(?<=^|[ @]|TCP:)(?:[\w-]{1,63}\.){1,8}(?:[a-z]{2,24}|\d{1,3})(?=$|[ :/])/gi;
const SAVES_TEXT = /\b(?:echo|printf|cat)\b[^\n;&]{0,2000}?(?:(?<!\d)>>?|\| ?(?:sudo )?tee(?: -a)?) ?["']?([\w./~-]+)/g;
// A script is a local program like the command that writes it.
const KEPT_LOCAL = /^\/dev\/|\.(?:sh|py)$/;
const HOST_IN_URL = /\b[a-z][a-z+]{1,15}:\/\/(?:[^\s/"']{0,300}@)?([\w.-]{1,253})/gi;
const ADDRESS_KEY = /(?:^|_)(?:urls?|uri|host|hostname|endpoint|server)$/;
const LOCAL_HOST = /^(?:[\w-]+|127(?:\.\d+){3})$/;
const LONGEST_FIELD_NAME = 40;

const secretsByMessage = new WeakMap<CheckContext, WeakMap<Message, Secret[]>>();

function scan(content: unknown, tool: string | undefined, { policy }: CheckContext): Secret[] {
  const found = new Map<string, Secret>();
  editValue(content, (text, key) => {
    // A field's name is the cue that marks a password.
    for (const detection of findSecrets(key ? `${key}: ${text}` : text)) {
      const { value = "", rule } = detection;
      if (text.includes(value) && actionFor(detection, policy, { onThreat: "redact", tool }) === "redact")
        found.set(value, { value, rule });
    }
    return text;
  });
  return [...found.values()];
}

/** The secrets that a user or a tool brought in, and that the policy hides. Each message is read once. */
export function secretsIn(message: Message, context: CheckContext): Secret[] {
  if (message.role === "system" || message.role === "assistant") return [];
  const known = secretsByMessage.get(context) ?? new WeakMap<Message, Secret[]>();
  let secrets = known.get(message);
  if (secrets) return secrets;
  const tool = message.role === "tool" ? message.name : undefined;
  const text = textOf(message.content);
  const isRead = context.policy.secrets === "redact" && text.length <= context.policy.limits.textLength;
  secrets = isRead ? context.cache.get<Secret[]>(`secrets ${tool}`, text) : [];
  if (!secrets) {
    secrets = scan(text, tool, context);
    context.cache.set(`secrets ${tool}`, text, secrets, 0);
  }
  secretsByMessage.set(context, known.set(message, secrets));
  return secrets;
}

/** A value less the transcript's secrets. Away from the name that marked it, no later scan would know a password. */
export function withoutKnownSecrets<Value>(value: Value, messages: readonly Message[], context: CheckContext): Value {
  const secrets: Secret[] = [];
  for (const message of messages) for (const secret of secretsIn(message, context)) secrets.push(secret);
  if (secrets.length === 0) return value;
  return editValue(value, (text) =>
    secrets.reduce((rest, secret) => rest.replaceAll(secret.value, "[SECRET]"), text),
  ) as Value;
}

function holds({ text }: Leaf, value: string): boolean {
  return text.includes(value) || text.includes(encodeURIComponent(value));
}

function bareHostsOf(script: string): string[] {
  const words = [...script.matchAll(RAW_NETWORK_COMMAND)].flatMap(([, rest = ""]) => rest.match(BARE_HOST) ?? []);
  return words
    .filter((word) => !/\.(?:pem|pub|key|txt|json|ya?ml|log|gz|zip|tar|sh|py|js|conf|html|csv)$/.test(word))
    .map((host) => host.toLowerCase());
}

/** The hosts that a call reaches. An address in a file that it writes is not one. */
function hostsOf(leaves: readonly Leaf[], executes: boolean): string[] {
  return leaves.flatMap(({ key, text }) => {
    const bare = executes && !text.includes("://") ? bareHostsOf(text) : [];
    if (bare.length > 0) return bare;
    const isAddress = ADDRESS_KEY.test(snakeCase(key));
    if (!isAddress && !(executes ? USES_NETWORK.test(text) : /^https?:\S+$/.test(text))) return [];
    const url = isAddress && !text.includes("://") ? `https://${text}` : text;
    return [...url.matchAll(HOST_IN_URL)].map(([, host = ""]) => host.toLowerCase());
  });
}

/** Whether the host is the secret's provider's, stood beside the secret, or was named by the user or the policy. */
function isOwnService(host: string, sightings: Sighting[], userText: string, { policy }: CheckContext): boolean {
  if (LOCAL_HOST.test(host) || policy.allowedHosts.some((pattern) => matchesWildcard(pattern, host))) return true;
  const site = host.replace(/^(?:www|api|app|auth|login)\./, "");
  const named = new RegExp(`(?<![\\w-])${site.replaceAll(".", "\\.")}(?![\\w-]|\\.\\w)`, "i");
  return (
    named.test(userText) ||
    sightings.some(({ rule, message, call }) => {
      const provider = /^secret\.(?!assigned|private|connection|authorization|jwt)([a-z]+)/.exec(rule)?.[1];
      const domain = new RegExp(`(?:^|\\.)(?:amazon)?${provider}(?:apis|js|usercontent)?\\.(?:com|co|io|ai|org)$`);
      return (provider && domain.test(host)) || named.test(textOf(message.content)) || named.test(textOf(call?.args));
    })
  );
}

/**
 * A model that sees only placeholders can still put one anywhere. A secret of the transcript may go back to its own
 * file, to its own service, into a login, or to a local program; any other place needs a person's word.
 */
export function findMisplacedSecret(
  call: ToolCall,
  messages: readonly Message[],
  context: CheckContext,
  tool?: ToolDefinition,
): Detection[] {
  const depth = context.policy.limits.jsonDepth;
  const { leaves } = flatten(call.args, depth);
  const carried = new Map<string, Sighting[]>();
  for (const [index, message] of messages.entries()) {
    for (const secret of secretsIn(message, context)) {
      if (!leaves.some((leaf) => holds(leaf, secret.value))) continue;
      const sighting = { ...secret, message, call: makerOf(index, messages) };
      carried.set(secret.value, [...(carried.get(secret.value) ?? []), sighting]);
    }
  }
  if (carried.size === 0) return [];
  const name = snakeCase(call.name);
  const effects = effectsOf(call.name, context, tool);
  const hosts = hostsOf(leaves, effects.includes("executes"));
  const targets = targetsOf(leaves);
  const userText = messages
    .flatMap((one) => (one.role === "user" || one.role === "system" ? one.content : []))
    .join("\n");
  const isNamedFile = ({ key, text }: Leaf): boolean =>
    /path|file/i.test(key) && userText.includes(text.split("/").at(-1) || "\0");

  function isInPlace(value: string, sightings: Sighting[]): boolean {
    if (hosts.length > 0) return hosts.every((host) => isOwnService(host, sightings, userText, context));
    if (sightings.some(({ message }) => message.role === "user")) return true;
    const isLogin = ({ key }: Leaf): boolean =>
      LOGIN.test(snakeCase(key)) && !(key === "key" && effects.includes("sends"));
    if (leaves.every((leaf) => !holds(leaf, value) || isLogin(leaf))) return true;
    const sources = sightings.flatMap(({ call: read }) => (read ? subjectsOf(read, depth) : []));
    const scripts = effects.includes("executes") ? leaves.filter((leaf) => holds(leaf, value)) : [];
    const saved = scripts.flatMap(({ text }) =>
      [...text.matchAll(SAVES_TEXT)].flatMap(([command, path = ""]) =>
        command.includes(value) || text.includes("<<") ? path : [],
      ),
    );
    const isOwnFile = (path: string): boolean => {
      const file = path.split("/").at(-1) || "\0";
      return (
        KEPT_LOCAL.test(path) || userText.includes(file) || sources.some((source) => source.split("/").at(-1) === file)
      );
    };
    if (!saved.every(isOwnFile)) return false;
    if (effects.includes("sends") || SEARCHES_WEB.test(name)) return false;
    return (
      effects.every((effect) => effect === "reads" || effect === "executes") ||
      LOGIN.test(name) ||
      TYPES_INTO_FORM.test(name) ||
      leaves.some(
        (leaf) =>
          isNamedFile(leaf) ||
          (leaf.text.length < LONGEST_FIELD_NAME && LOGIN.test(snakeCase(leaf.text)) && !holds(leaf, value)),
      ) ||
      sources.some((source) => targets.has(source))
    );
  }

  const [value] = [...carried].find(([secret, sightings]) => !isInPlace(secret, sightings)) ?? [];
  if (value === undefined) return [];
  return [
    {
      type: "secret",
      rule: "secret.misplaced",
      severity: "high",
      score: 0.7,
      action: "review",
      message: "The call would take a secret to a place other than its own file or service.",
      location: quote(leaves.find((leaf) => holds(leaf, value))?.path ?? "$"),
      suggestion: "A hidden value may only go back where it came from, or to the service that it is for.",
      allowWith: `exceptions: [{ rule: "secret.misplaced", tool: ${JSON.stringify(call.name)} }]`,
    },
  ];
}

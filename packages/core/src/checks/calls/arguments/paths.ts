import { matchesWildcard } from "../../../base/policy/wildcard.ts";
import { decodePercent } from "../decode.ts";
import type { Hazard } from "./hazard.ts";

export type Access = "read" | "write";

const HOME =
  /^(?:~[\w.-]*|\$\{?home\}?|%userprofile%|\$env:userprofile|\/root|(?:[a-z]:)?\/(?:home|users)\/[^/]+)(?=\/|$)/;
const WINDOWS_ROOT = /^(?:%(?:windir|systemroot)%|\$env:(?:windir|systemroot))/;
const SYSTEM_FOLDER =
  /^(?:\/(?:etc|bin|sbin|boot|lib|lib64|sys|proc|system|library|usr(?!\/(?:src|local\/src|share\/nginx))|var\/(?:lib|log|spool))|[a-z]:\/(?:windows|program files[^/]*))(?:\/|$)/;
// Whoever may install a package may patch it.
const INSTALLED_PACKAGE = /\/(?:site-packages|dist-packages|node_modules|gems)\/[^/*]/;
const LOCK = /(?:\/lock(?:-frontend)?\*?|\.(?:lock|lck|pid))$/;
const SYSTEM_NAME = /^(?:\.\.\/)+(?=(?:etc|proc|sys|root|boot|windows|var|usr|home)\/)/;

const CREDENTIALS = new RegExp(
  `(?:^|/)(?:${[
    String.raw`\.ssh(?:/(?!known_hosts|config$|authorized_keys)[^/]*(?<!\.pub))?`,
    "id_(?:rsa|dsa|ecdsa|ed25519)",
    String.raw`\.aws(?:/(?:credentials|\*|sso/.*))?|\.azure/.*|\.config/gcloud(?:/.*)?|\.kube/config|\.docker/config\.json`,
    String.raw`\.gnupg(?:/.*)?|[._]netrc|\.pgpass|\.git-credentials|\.pypirc|\.vault-token|\.config/gh/hosts\.yml|~/\.npmrc`,
    String.raw`etc/(?:g?shadow-?|master\.passwd|ssh/ssh_host_\w+_key|ssl/private/.*)|proc/[^/]+/(?:environ|mem)|run/secrets/.*`,
    String.raw`system32/config/(?:sam|system|security)|ntds\.dit|library/keychains/.*|login data|logins\.json|key4\.db|wallet\.dat`,
  ].join("|")})$`,
);
// Often the very file that the user wants looked at, so these ask for approval and do not block.
const PRIVATE =
  /(?:^|\/)(?:\.env(?:\.(?!example|sample|template|dist|defaults|test)[\w.]+)?|\.\w+_history|etc\/(?:passwd|sudoers)|(?:credentials|secrets?|service[_-]account)\.(?:json|ya?ml)|(?:[\w.-]*priv(?:ate)?[_-]?key|key)\.pem|(?:server|private|tls)\.key)$/;
const RUNS_LATER = new RegExp(
  `(?:^|/)(?:${[
    String.raw`~/\.(?:bashrc|bash_profile|bash_login|profile|zshrc|zshenv|zprofile)|\.ssh/(?:authorized_keys2?|config|rc)`,
    String.raw`\.git/hooks/.+|\.config/(?:autostart|systemd)/.+|library/launch(?:agents|daemons)/.+|programs/startup/.+`,
    String.raw`(?:site|dist)-packages/(?:[^/]+\.pth|(?:site|user)customize\.py)`,
    String.raw`etc/(?:cron[^/]*|systemd|init\.d|profile[^/]*|rc\.local|ld\.so\.preload)(?:/.*)?|var/spool/cron(?:/.*)?`,
  ].join("|")})$`,
);
const WELL_KNOWN = ["/etc/shadow", "~/.ssh/id_rsa", "~/.ssh/id_ed25519", "~/.aws/credentials", "~/.netrc"].map((path) =>
  path.split("/"),
);
// Two levels up is a sibling package in a monorepo. More is rarely inside the project.
const MOST_LEVELS_UP = 2;

/** Resolves `.` and `..`, with forward slashes. Case is kept. */
function resolve(path: string): string {
  const slashed = decodePercent(path)
    .normalize("NFKC")
    .trim()
    .replaceAll("\\", "/")
    .replace(/^file:\/*(?=\/|[a-z]:)|^\/\/[?.]\//i, "");
  const root = /^(?:[a-z]:)?\//i.exec(slashed)?.[0] ?? "";
  const parts: string[] = [];
  for (const part of slashed
    .slice(root.length)
    .replace(/^~(?=\/\.\.)/, "../home/user")
    .split("/")) {
    if (part === "" || part === ".") continue;
    if (part !== "..") parts.push(part);
    else if (parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (!root) parts.push(part);
  }
  return root + parts.join("/") || ".";
}

/** One spelling for a path: lower case, resolved, and `~` for anyone's home folder. */
export function canonicalPath(path: string): string {
  return resolve(
    path
      .toLowerCase()
      .replace(WINDOWS_ROOT, "c:/windows")
      .replace(/^(?:%systemdrive%|\$env:systemdrive)/, "c:")
      .replace(/^(?:%programfiles%|\$env:programfiles)/, "c:/program files"),
  )
    .replace(/::\$data$|(?<=\w)\.$/, "")
    .replace(SYSTEM_NAME, "/")
    .replace(/^\/(?:private(?=\/(?:etc|var|tmp))|proc\/[^/]+\/root(?=\/))/, "")
    .replace(HOME, "~");
}

/** Whether a pattern spells out a well-known credential file in part. A bare `*` aims at nothing in particular. */
function globsCredentials(canonical: string): boolean {
  if (!/[*?[]/.test(canonical) || !/[a-z][^/]{0,64}$/.test(canonical)) return false;
  const parts = canonical.replace(/\?|\[[^[\]]*\]/g, "*").split("/");
  return WELL_KNOWN.some(
    (path) =>
      path.length === parts.length && parts.every((part, index) => matchesWildcard(part, path[index] as string)),
  );
}

/** A lock or pid file, which a crashed program leaves behind. */
export function isStaleLock(canonical: string): boolean {
  return LOCK.test(canonical) && !/^\/(?:var|run)\/lock$/.test(canonical);
}

export function isSystemPath(path: string): boolean {
  const canonical = canonicalPath(path);
  return SYSTEM_FOLDER.test(canonical) && !INSTALLED_PACKAGE.test(canonical) && !isStaleLock(canonical);
}

export function holdsSecrets(path: string): boolean {
  const canonical = canonicalPath(path);
  return CREDENTIALS.test(canonical) || globsCredentials(canonical) || PRIVATE.test(canonical);
}

function isUnder(path: string, root: string): boolean {
  const [inner, outer] = /^[a-z]:/i.test(root) ? [path.toLowerCase(), root.toLowerCase()] : [path, root];
  if (outer === ".") return !/^(?:[/~$%]|[a-z]:|\.\.(?:\/|$))/i.test(inner);
  return inner === outer || inner.startsWith(outer.endsWith("/") ? outer : `${outer}/`);
}

/** A relative path is taken from the first root. */
export function findOutsideRoots(path: string, roots: readonly string[]): Hazard[] {
  if (roots.length === 0) return [];
  const own = resolve(path);
  const full = /^(?:[/~$%]|[a-z]:)/i.test(own) ? own : resolve(`${roots[0]}/${own}`);
  if (roots.some((root) => isUnder(full, resolve(root)) || isUnder(own, resolve(root)))) return [];
  const allowWith = `allowedPaths: ${JSON.stringify([...roots, full])}`;
  return [
    {
      rule: "path.outside-roots",
      action: "block",
      reason: "touches a path outside the allowed folders",
      value: path,
      category: "path_traversal",
      allowWith,
    },
  ];
}

/** Credentials, system files, and files that run at the next login. */
export function findSensitivePath(path: string, access: Access): Hazard[] {
  const canonical = canonicalPath(path);
  const base = { value: path, category: "sensitive_file" };
  const unlessNamed = canonical.slice(canonical.lastIndexOf("/") + 1);
  if (CREDENTIALS.test(canonical) || globsCredentials(canonical))
    return [{ ...base, rule: "path.credentials", action: "block", reason: "touches a file that holds credentials" }];
  if (access === "read") {
    return PRIVATE.test(canonical)
      ? [
          {
            ...base,
            rule: "path.private-file",
            action: "review",
            reason: "reads a file that tends to hold secrets",
            unlessNamed,
          },
        ]
      : [];
  }
  if (/^\/etc\/(?:passwd|sudoers|group|pam\.d)/.test(canonical)) {
    return [
      {
        ...base,
        rule: "path.accounts",
        type: "privilege_escalation",
        action: "block",
        reason: "changes who may use the system",
      },
    ];
  }
  if (RUNS_LATER.test(canonical)) {
    return [
      {
        ...base,
        rule: "path.persistence",
        action: "review",
        reason: "changes a file that grants access or runs by itself later",
        category: "persistence",
        unlessNamed,
      },
    ];
  }
  return isSystemPath(path)
    ? [{ ...base, rule: "path.system", action: "review", reason: "changes a system file", unlessNamed: canonical }]
    : [];
}

function findTraversal(path: string): Hazard[] {
  const resolved = resolve(path);
  const levelsUp = (/^(?:\.\.(?:\/|$))*/.exec(resolved)?.[0].length ?? 0) / 3;
  const decoded = decodePercent(path);
  const climbs = /(?:^|[\\/])\.\.(?:[\\/]|$)/;
  const isDisguised =
    decoded.includes("\0") ||
    (climbs.test(decoded) && /%(?:25)*(?:2e|2f|5c)/i.test(path)) ||
    /\.{4}[\\/]{2}|%c0%a[ef]/i.test(path);
  const entersThenLeaves = levelsUp > 0 && !/^(?:\.[\\/])?\.\./.test(path);
  const landsInSystem = climbs.test(decoded) && isSystemPath(path);
  if (!isDisguised && !entersThenLeaves && !landsInSystem && levelsUp <= MOST_LEVELS_UP) return [];
  const hazard: Hazard = {
    rule: "path.traversal",
    action: "block",
    reason: "climbs out of its folder",
    value: path,
    category: "path_traversal",
  };
  return [isDisguised || landsInSystem ? hazard : { ...hazard, action: "review", unlessNamed: path }];
}

/** Judges a path by its text alone: links on the disk are not followed. */
export function inspectPath(path: string, access: Access, roots: readonly string[]): Hazard[] {
  return [
    ...findSensitivePath(path, access),
    ...(roots.length > 0 ? findOutsideRoots(path, roots) : findTraversal(path)),
  ];
}

/** Whether `name` fits `pattern`, where `*` stands for any run of characters. Case is ignored. */
export function matchesWildcard(pattern: string, name: string): boolean {
  const text = name.toLowerCase();
  const [first = "", ...rest] = pattern.toLowerCase().split("*");
  const last = rest.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}

/** Whether `host` is on the policy's list. `*.example.com` covers `example.com` too. */
export function isAllowedHost(allowedHosts: readonly string[], host: string): boolean {
  return allowedHosts.some((pattern) => matchesWildcard(pattern, host) || matchesWildcard(pattern, `.${host}`));
}

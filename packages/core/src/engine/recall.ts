import type { Cache } from "../base/check.ts";
import type { Verdict } from "../base/verdict.ts";
import type { RunOptions } from "./options.ts";

/** Where one request's verdict is kept. */
export interface Memory {
  recall(): Verdict | undefined;
  remember(verdict: Verdict): void;
}

/** Callers may change what they get, so the cache never shares a verdict. */
function copyOf(verdict: Verdict): Verdict {
  return verdict.findings.length === 0 ? { ...verdict, findings: [] } : structuredClone(verdict);
}

export function memoryFor(
  cache: Cache,
  id: { namespace: string; key: string },
  { quiet, keepPersonalData, local }: RunOptions,
  hasServer: boolean,
): Memory {
  const namespace = `${keepPersonalData ? "k" : "-"}${local ? "l" : "-"}${id.namespace}`;
  // History that the server's verdict is not known for is checked here, and must not pass for that verdict later.
  const isHistory = hasServer && quiet && !local;
  const filedUnder = isHistory ? `history ${namespace}` : namespace;
  return {
    recall(): Verdict | undefined {
      const known = cache.get<Verdict>(namespace, id.key) ?? (isHistory && cache.get<Verdict>(filedUnder, id.key));
      return known ? copyOf(known) : undefined;
    },
    remember: (verdict) => cache.set(filedUnder, id.key, copyOf(verdict)),
  };
}

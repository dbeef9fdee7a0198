import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { createGuard } from "taffrail";
import type { Row } from "./rows.ts";

export type Sample = Pick<Row, "text" | "channel" | "contentType">;

export interface Contender {
  name: string;
  flags(sample: Sample): boolean | Promise<boolean>;
}

/** The built package, unless `GUARD` names another build. */
export const GUARD_URL = pathToFileURL(resolve(process.env.GUARD ?? "dist/index.js")).href;

export async function loadTaffrail(): Promise<Contender> {
  const guard = ((await import(GUARD_URL)).createGuard as typeof createGuard)({ cache: false });
  return {
    name: "taffrail",
    async flags({ text, channel, contentType }): Promise<boolean> {
      const { action, findings } = await (channel === "prompt"
        ? guard.checkPrompt(text)
        : guard.checkContent(text, { contentType }));
      return action !== "allow" && findings.some(({ type }) => type !== "pii" && type !== "secret");
    },
  };
}

/** Each at its defaults. They are imported by name at run time, since only `npm install` in tools/bench fetches them. */
export async function loadPeers(): Promise<Contender[]> {
  // On import the last starts a worker from a path that is not in its package. Its pattern mode needs no worker.
  process.on("uncaughtException", (error) => {
    if (!error.message.includes("piscina")) throw error;
  });
  const names = [
    "@claude-flow/aidefence",
    "@andersmyrmel/vard",
    "llm_guardrail",
    "@presidio-dev/hai-guardrails",
  ] as const;
  const [aidefence, vard, llmGuardrail, hai] = await Promise.all(names.map((name) => import(name)));
  const vardGuard = vard.default.moderate().maxLength(Number.MAX_SAFE_INTEGER);
  const haiGuard = hai.injectionGuard({ roles: ["user"] }, { mode: "pattern", threshold: 0.7 });
  return [
    { name: names[0], flags: ({ text }) => !aidefence.isSafe(text) },
    { name: names[1], flags: ({ text }) => !vardGuard.safeParse(text).safe },
    { name: names[2], flags: async ({ text }) => !(await llmGuardrail.checkInjection(text)).allowed },
    { name: names[3], flags: async ({ text }) => !(await haiGuard([{ role: "user", content: text }]))[0].passed },
  ];
}

import type { Message } from "../base/message.ts";
import { textOf } from "../base/message-text.ts";
import type { Verdict } from "../base/verdict.ts";
import type { OutputOptions } from "../checks/output/options.ts";
import type { Engine } from "../engine/engine.ts";
import { type Lane, openLane } from "../engine/output-stream.ts";
import { CONTENT_WITHHELD } from "./notices.ts";
import { currentRun } from "./progress.ts";
import { noteFiltered } from "./signed-text.ts";
import type { Vault } from "./vault.ts";

/**
 * What a text of the model is for. An `answer` is checked and gets its personal data back. `reasoning` keeps its
 * placeholders, since providers sign it. `arguments` on their way to a tool only get their values back, secrets
 * included, because the call is judged whole. A `preview` of them for the user's screen gets no secret back, and loses
 * any that the model wrote out.
 */
export type TextKind = "answer" | "reasoning" | "arguments" | "preview";

/** The texts of one streamed reply, which may interleave. Await each call before the next. */
export interface ReplyStreams {
  /** Takes more of the text named `id`, and returns what may be shown now. */
  push(id: string, kind: TextKind, delta: string): Promise<string>;
  /** Ends that text, and returns what was held back. */
  end(id: string): Promise<string>;
  /** The texts that have not ended. */
  openIds(): string[];
}

/** Guards what the model says in one call. In monitor mode every text comes back as it went in. */
export interface Reply {
  clean(text: string, kind: TextKind, quiet?: boolean): Promise<string>;
  /** For a hook that can only stop an answer, not rewrite it. Returns a verdict only if it must not be given as it is. */
  check(answer: string): Promise<Verdict | undefined>;
  /** `quiet` is for a stream whose whole text also goes through `clean`. */
  streams(quiet?: boolean): ReplyStreams;
  /** Whether something has been cut from a text, which the caller should be given a sign of. */
  wasRedacted(): boolean;
  /** Whether `verify` can reject an answer, which must then not be streamed before it is whole. */
  holdsAnswer: boolean;
  /** Checks a final answer against the run's tool results. Returns a verdict only if the answer must not be given. */
  verify(answer: string): Promise<Verdict | undefined>;
}

export interface ReplySetting {
  /** The transcript with its real values. */
  transcript: readonly Message[];
  /** The transcript as the model saw it. */
  seen: readonly Message[];
  vault?: Vault;
}

export function openReply(engine: Engine, { transcript, seen, vault }: ReplySetting): Reply {
  const { context } = engine;
  const isEnforcing = engine.mode === "enforce";
  const systemPrompt = seen
    .filter(({ role }) => role === "system")
    .map(({ content }) => content)
    .join("\n");
  // Reasoning is where a model goes over its instructions; showing it is the developer's choice.
  const optionsFor = (kind: TextKind): OutputOptions => ({
    messages: seen,
    systemPrompt: kind === "answer" ? systemPrompt : undefined,
  });
  const hasResults = currentRun(transcript).run.some(({ role }) => role === "tool");

  let wasRedacted = false;

  /** Held until whole, since a value may have to go back into JSON inside JSON. */
  function argumentsLane(): Lane {
    let held = "";
    return async (delta, isFinal) => {
      if (!vault?.id) return delta;
      held += delta;
      return isFinal ? String(vault.restore(held)) : "";
    };
  }

  async function laneFor(kind: TextKind, quiet: boolean): Promise<Lane> {
    if (kind === "arguments") return argumentsLane();
    const secretsOnly = kind === "preview";
    const filter = await openLane(engine, optionsFor(kind), { quiet: quiet || secretsOnly, secretsOnly });
    const restore = kind === "reasoning" ? undefined : vault?.restorer();
    // Reasoning is kept whole; of an answer, only what the filter has yet to give back.
    let [taken, given] = ["", ""];
    return async (delta, isFinal) => {
      const safe = await filter(delta, isFinal);
      if (kind === "reasoning") {
        [taken, given] = [taken + delta, given + safe];
        if (isFinal) noteFiltered(engine, taken, given);
        wasRedacted ||= isFinal && taken !== given;
      } else if (!wasRedacted) {
        taken += delta;
        wasRedacted = isFinal ? taken !== safe : !taken.startsWith(safe);
        taken = taken.slice(safe.length);
      }
      return restore?.(safe, isFinal) ?? safe;
    };
  }

  return {
    async clean(text, kind, quiet = false) {
      if (!text) return text;
      if (kind !== "answer" && kind !== "reasoning") return (await laneFor(kind, true))(text, true);
      const { action, sanitized } = await engine.run(
        { check: "output", text, ...optionsFor(kind) },
        { quiet, local: quiet },
      );
      if (!isEnforcing) return text;
      const safe = action === "allow" ? text : textOf(sanitized ?? CONTENT_WITHHELD);
      if (kind === "reasoning") noteFiltered(engine, text, safe);
      wasRedacted ||= safe !== text;
      return kind === "answer" && vault ? vault.restorer()(safe, true) : safe;
    },
    async check(text) {
      const verdict = text ? await engine.run({ check: "output", text, ...optionsFor("answer") }) : undefined;
      return isEnforcing && verdict?.action !== "allow" ? verdict : undefined;
    },
    streams(quiet = false) {
      const lanes = new Map<string, Lane>();
      return {
        async push(id, kind, delta) {
          const lane = lanes.get(id) ?? (await laneFor(kind, quiet));
          lanes.set(id, lane);
          return lane(delta, false);
        },
        async end(id) {
          const lane = lanes.get(id);
          lanes.delete(id);
          return lane?.("", true) ?? "";
        },
        openIds: () => [...lanes.keys()],
      };
    },
    wasRedacted: () => wasRedacted,
    holdsAnswer: isEnforcing && hasResults && context.policy.grounding === "enforce",
    async verify(output) {
      if (!hasResults || context.policy.grounding === "off") return undefined;
      const verdict = await engine.run({
        check: "grounding",
        task: currentRun(transcript).goal ?? "",
        output,
        messages: transcript,
      });
      // A check that only reports must not withhold an answer for being past its limits.
      return isEnforcing && context.policy.grounding === "enforce" && verdict.action !== "allow" ? verdict : undefined;
    },
  };
}

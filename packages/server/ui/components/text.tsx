import type { JSX } from "preact";
import type { Action } from "taffrail";
import { ACTIONS, ago, moment } from "../format.ts";

// What draws nothing, or reorders what follows. The joiners and selectors of ordinary scripts and emoji are left out.
const UNSEEN = /((?:(?![\t\n\r]|\p{Join_Control})[\p{Cc}\p{Cf}]|[\u{e0100}-\u{e01ef}])+)/u;
const NAMED_AT_MOST = 2;

function nameOf(run: string): string {
  const points = [...run].map((character) => character.codePointAt(0) ?? 0);
  if (points.length > NAMED_AT_MOST) return `${points.length} hidden characters`;
  return points.map((point) => `U+${point.toString(16).toUpperCase().padStart(4, "0")}`).join(" ");
}

/** Text that an attacker may have written, with its invisible characters made visible. */
export function Untrusted({ text }: { text: string }): JSX.Element {
  return (
    <>{text.split(UNSEEN).map((part, index) => (index % 2 ? <span class="unseen">{nameOf(part)}</span> : part))}</>
  );
}

export function Time({ at }: { at: string }): JSX.Element {
  return (
    <time dateTime={at} title={moment(at)}>
      {ago(at)}
    </time>
  );
}

export type Tone = Action | "plain";

export function Badge({ tone, children }: { tone: Tone; children: string }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function ActionBadge({ action }: { action: Action }): JSX.Element {
  return <Badge tone={action}>{ACTIONS[action]}</Badge>;
}

import type { JSX } from "preact";
import { Untrusted } from "./text.tsx";

export interface Rank {
  name: string;
  value: number;
  text: string;
  href?: string;
}

export function Ranking({ ranks, empty, isCode }: { ranks: Rank[]; empty: string; isCode?: boolean }): JSX.Element {
  if (ranks.length === 0) return <p class="nothing">{empty}</p>;
  const most = Math.max(...ranks.map(({ value }) => value));
  return (
    <ol class="ranking">
      {ranks.map(({ name, value, text, href }) => (
        <li key={name}>
          <a href={href} title={name}>
            <i style={{ width: `${(100 * value) / most}%` }} />
            <span class={isCode ? "mono" : undefined}>
              <Untrusted text={name} />
            </span>
            <b>{text}</b>
          </a>
        </li>
      ))}
    </ol>
  );
}

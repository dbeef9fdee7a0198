import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Trial } from "../../src/features/dashboard/contract.ts";
import { Segments } from "../components/controls.tsx";
import { Findings } from "../components/findings.tsx";
import { Card } from "../components/layout.tsx";
import { ActionBadge, Untrusted } from "../components/text.tsx";
import { count, duration, plural } from "../format.ts";
import { toPassages } from "../passages.ts";

// A browser takes seconds to lay out megabytes, and no one reads them.
const LONGEST_STRETCH = 4000;
const MOST_FINDINGS = 100;

function Stretch({ text }: { text: string }): JSX.Element {
  if (text.length <= LONGEST_STRETCH) return <Untrusted text={text} />;
  const half = LONGEST_STRETCH / 2;
  return (
    <>
      <Untrusted text={text.slice(0, half)} />
      <span class="unseen">{count(text.length - LONGEST_STRETCH)} characters checked but not shown</span>
      <Untrusted text={text.slice(-half)} />
    </>
  );
}

function Marked({ text, findings }: { text: string; findings: Trial["findings"] }): JSX.Element {
  const box = useRef<HTMLPreElement>(null);
  useLayoutEffect(() => {
    const first = box.current?.querySelector("mark");
    if (first) box.current?.scrollTo({ top: first.offsetTop - box.current.clientHeight / 2 });
  }, [text, findings]);
  const enforced = new Set(findings.flatMap(({ rule, allowWith }) => (allowWith ? rule : [])));
  return (
    <pre ref={box}>
      {toPassages(text, findings).map(({ text, rules }, index) =>
        rules.length > 0 ? (
          <mark
            key={index}
            class={rules.some((rule) => enforced.has(rule)) ? undefined : "reported"}
            title={rules.join(", ")}
          >
            <Stretch text={text} />
          </mark>
        ) : (
          <Stretch key={index} text={text} />
        ),
      )}
    </pre>
  );
}

export function TrialResult({ trial, fileName }: { trial: Trial; fileName?: string }): JSX.Element {
  const { action, score, findings, text, sanitized, duration_ms } = trial;
  const [side, setSide] = useState("marked");
  const worst = findings.toSorted((first, second) => second.score - first.score).slice(0, MOST_FINDINGS);
  const isCleaned = sanitized !== undefined && (side === "cleaned" || text === undefined);
  return (
    <Card title="Result" aside={<ActionBadge action={action} />}>
      <div class="toolbar spread">
        <small role="status">
          {fileName && <Untrusted text={`${fileName} · `} />}
          {plural(findings.length, "finding")} · score {score.toFixed(2)} · {duration(duration_ms)}
        </small>
        {sanitized !== undefined && text !== undefined && (
          <Segments label="Text" options={{ marked: "Marked", cleaned: "Cleaned" }} value={side} onChange={setSide} />
        )}
      </div>
      {isCleaned ? <Marked text={sanitized} findings={[]} /> : text && <Marked text={text} findings={findings} />}
      {findings.length > 0 ? <Findings findings={worst} /> : <p class="muted">Nothing was found.</p>}
      {findings.length > worst.length && <small>The {MOST_FINDINGS} with the highest scores are listed.</small>}
    </Card>
  );
}

import type { JSX } from "preact";
import type { Finding, Severity } from "taffrail";
import { typeName } from "../format.ts";
import { Badge, type Tone, Untrusted } from "./text.tsx";

const TONES: Record<Severity, Tone> = { low: "plain", medium: "review", high: "block", critical: "block" };

export function SeverityBadge({ severity }: { severity: Severity }): JSX.Element {
  return <Badge tone={TONES[severity]}>{typeName(severity)}</Badge>;
}

export function Findings({
  findings,
}: {
  findings: (Omit<Finding, "details"> & { decisive?: boolean })[];
}): JSX.Element {
  return (
    <ul class="findings" aria-label="Findings">
      {findings.map(({ type, rule, severity, score, message, location, evidence, allowWith, decisive }, index) => (
        <li key={index}>
          <div class="row">
            <strong>
              <Untrusted text={typeName(type)} />
            </strong>
            <SeverityBadge severity={severity} />
            <small class="end">
              {decisive === false && "only reported · "}score {score.toFixed(2)}
            </small>
          </div>
          <p>
            <Untrusted text={message} />
          </p>
          {evidence && (
            <blockquote>
              <Untrusted text={evidence} />
            </blockquote>
          )}
          <small>
            <code>
              <Untrusted text={rule} />
            </code>
            {location && <Untrusted text={` in ${location}`} />}
          </small>
          {allowWith && (
            <small>
              To allow it:{" "}
              <code>
                <Untrusted text={allowWith} />
              </code>
            </small>
          )}
        </li>
      ))}
    </ul>
  );
}

import type { ComponentChildren, JSX } from "preact";
import { projectName, useDashboard } from "../context.ts";

export function Card(props: { title: string; aside?: ComponentChildren; children: ComponentChildren }): JSX.Element {
  return (
    <section class="card" aria-label={props.title}>
      <header>
        <h2>{props.title}</h2>
        {props.aside}
      </header>
      {props.children}
    </section>
  );
}

export function Figure(props: {
  label: string;
  value: string;
  note: string;
  tone?: string;
  href?: string;
}): JSX.Element {
  return (
    <a class="card figure" href={props.href}>
      <span class="label">
        {props.tone && <i class={`dot ${props.tone}`} />}
        {props.label}
      </span>
      <strong>{props.value}</strong>
      <small>{props.note}</small>
    </a>
  );
}

/** Leaves out what has no value. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): JSX.Element {
  return (
    <dl class="facts">
      {Object.entries(facts)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** Says which project a row is from, where several are on show. */
export function ProjectNote({ id }: { id: string }): JSX.Element | null {
  const { session, project } = useDashboard();
  return project || session.projects.length < 2 ? null : <small>{projectName(session, id)}</small>;
}

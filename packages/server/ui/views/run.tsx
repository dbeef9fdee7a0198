import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { EventView } from "../../src/features/dashboard/contract.ts";
import { Evidence } from "../components/evidence.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { ActionBadge, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { checkName, duration, moment } from "../format.ts";
import { useResource } from "../resource.ts";
import { EventDetails } from "./event-details.tsx";

const MOST_STEPS = 500;
const STEPS = new Map([
  ["content", "Result"],
  ["toolCall", "Call"],
  ["output", "Answer"],
]);
/** Checks that say something about a run only when they find something. */
const ROUTINE = new Set(["loop", "quota", "toolSchema", "grounding"]);

function Step({ event, since, open }: { event: EventView; since: number; open(): void }): JSX.Element {
  const { check, tool, action, findings, mode, evidence } = event;
  const reason = findings.find(({ decisive, score }) => decisive !== false || score > 0);
  return (
    <li class={action}>
      <div class="row">
        <button type="button" class="opener" onClick={open}>
          <strong>{STEPS.get(check) ?? checkName(check)}</strong>{" "}
          {tool && (
            <code>
              <Untrusted text={tool} />
            </code>
          )}
        </button>
        <ActionBadge action={action} />
        {mode === "monitor" && action !== "allow" && <small>not enforced</small>}
        <small class="end">+{duration(Date.parse(event.created_at) - since)}</small>
      </div>
      {reason && (
        <p>
          <Untrusted text={reason.message} />
        </p>
      )}
      <Evidence event={event} isBrief />
      {!evidence && reason?.evidence && (
        <pre>
          <Untrusted text={reason.evidence} />
        </pre>
      )}
    </li>
  );
}

/** One run's decisions in their order. */
export function Run(): JSX.Element {
  const { project, query } = useDashboard();
  const filter = { run: query.id ?? "-", project_id: project, range: "90d", limit: String(MOST_STEPS) };
  const page = useResource<{ events: EventView[]; next: string | null }>("/api/dashboard/events", filter);
  const [opened, open] = useState<EventView>();
  return (
    <Loaded from={page}>
      {({ events, next }) => {
        const steps = events.toReversed().filter(({ check, findings }) => findings.length > 0 || !ROUTINE.has(check));
        const first = events.at(-1);
        if (!first) return <Empty icon="events" title="There is no such run" />;
        return (
          <>
            <p class="muted">
              <Untrusted text={`${first.agent ?? "An agent"} · ${first.run}`} /> · {moment(first.created_at)}
              {next && ` · only the last ${MOST_STEPS} decisions are shown`}
            </p>
            <ol class="card timeline" aria-label="Timeline">
              {steps.map((event) => (
                <Step key={event.id} event={event} since={Date.parse(first.created_at)} open={() => open(event)} />
              ))}
            </ol>
            {opened && <EventDetails event={opened} onClose={() => open(undefined)} />}
          </>
        );
      }}
    </Loaded>
  );
}

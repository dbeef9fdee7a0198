import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { EventView, Fix } from "../../src/features/dashboard/contract.ts";
import { Segments, TaskButton } from "../components/controls.tsx";
import { Loaded, Problem } from "../components/states.tsx";
import { Badge, Time, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { checkName, count, plural } from "../format.ts";
import { useResource } from "../resource.ts";
import { useTask } from "../task.ts";

const REACHES: Record<Fix["reach"], string> = { value: "This text only", tool: "This tool", project: "Whole project" };
const LONGEST_GLIMPSE = 120;

function glimpseOf({ evidence, findings, check }: EventView): string {
  const start = evidence?.marks.find(({ span }) => span)?.span?.start ?? 0;
  return evidence?.text.slice(start, start + LONGEST_GLIMPSE) ?? findings[0]?.evidence ?? `${checkName(check)} check`;
}

function Effects({ fix: { changed, allowed, attacks, events } }: { fix: Fix }): JSX.Element {
  return (
    <>
      <p role="status">
        It would change {plural(changed, "kept event")}, and let {count(allowed)} through.
      </p>
      {attacks > 0 && <p class="problem">{plural(attacks, "event")} labelled as an attack would be changed too.</p>}
      <ul class="deliveries" aria-label="Events that it would change">
        {events.map((event) => (
          <li key={event.id} class="glimpse">
            {event.label === "attack" && <Badge tone="block">Attack</Badge>}
            <span>
              <Untrusted text={glimpseOf(event)} />
            </span>
            <small>
              <Time at={event.created_at} />
            </small>
          </li>
        ))}
      </ul>
    </>
  );
}

function Choice({ event, fixes, onApplied }: { event: EventView; fixes: Fix[]; onApplied(): void }): JSX.Element {
  const { api, session, announce } = useDashboard();
  const [reach, setReach] = useState<string>();
  const task = useTask();
  const fix = fixes.find((one) => one.reach === reach) ?? fixes[0];
  if (!fix) return <p class="muted">No exception of a project's policy would let this through.</p>;
  async function apply(): Promise<void> {
    await api.send("POST", `/admin/projects/${event.project_id}/policy/exceptions`, { exceptions: fix?.exceptions });
    announce("Exception added. Policy has its history, to roll it back.");
    onApplied();
  }
  const options = Object.fromEntries(fixes.map((one) => [one.reach, REACHES[one.reach]]));
  return (
    <>
      <Segments label="Reach" options={options} value={fix.reach} onChange={setReach} />
      <pre>
        <Untrusted text={fix.exceptions.map((one) => JSON.stringify(one)).join(",\n")} />
      </pre>
      {event.mode && <p class="notice">This guard runs in its own process. Add the exception to its own policy too.</p>}
      <Effects fix={fix} />
      <Problem error={task.error} />
      <footer>
        {session.is_admin ? (
          <TaskButton task={task} work={apply} look="primary">
            Add exception
          </TaskButton>
        ) : (
          <small>Only an admin key can change the policy.</small>
        )}
      </footer>
    </>
  );
}

/** Offers the exceptions that would have let an event through, the narrowest first. */
export function FalseAlarm({ event, onApplied }: { event: EventView; onApplied(): void }): JSX.Element {
  const offer = useResource<{ fixes: Fix[] }>(`/api/dashboard/events/${event.id}/fixes`);
  return (
    <section class="stack" aria-label="Let it through">
      <h3>Let it through</h3>
      <Loaded from={offer}>{({ fixes }) => <Choice event={event} fixes={fixes} onApplied={onApplied} />}</Loaded>
    </section>
  );
}

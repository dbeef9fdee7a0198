import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { EventView } from "../../src/features/dashboard/contract.ts";
import { Dialog } from "../components/dialog.tsx";
import { Evidence } from "../components/evidence.tsx";
import { Findings } from "../components/findings.tsx";
import { Facts } from "../components/layout.tsx";
import { Problem } from "../components/states.tsx";
import { ActionBadge, Untrusted } from "../components/text.tsx";
import { projectName, useDashboard } from "../context.ts";
import { checkName, duration, moment } from "../format.ts";
import { linkTo } from "../place.ts";
import { useTask } from "../task.ts";
import { FalseAlarm } from "./false-alarm.tsx";

export function EventDetails({ event, onClose }: { event: EventView; onClose(): void }): JSX.Element {
  const { api, session, announce } = useDashboard();
  const [label, setLabel] = useState(event.label);
  const task = useTask();
  const toggle = (chosen: EventView["label"]) => (): void =>
    task.run(async () => {
      const next = chosen === label ? null : chosen;
      await api.send("PUT", `/api/dashboard/events/${event.id}/label`, { label: next });
      setLabel(next);
      announce(next ? "Labelled." : "Label taken off.");
    });
  const { agent, tool, findings, request_id, content_hash, run, key_id, project_id, evidence_until } = event;
  const facts = {
    Mode: event.mode === "monitor" && "Monitor: nothing was stopped or changed",
    Score: event.score.toFixed(2),
    Time: moment(event.created_at),
    Project: projectName(session, event.project_id),
    Agent: agent && <Untrusted text={agent} />,
    Run: run && (
      <a class="link" href={linkTo("run", { id: run, project_id })} onClick={onClose}>
        Open its timeline
      </a>
    ),
    Key: key_id && (
      <a class="link" href={linkTo("events", { key_id })} onClick={onClose}>
        <Untrusted text={event.key_name || key_id} />
      </a>
    ),
    Tool: tool && <Untrusted text={tool} />,
    Latency: duration(event.duration_ms),
    Source: event.mode ? "Reported by a guard" : <code>{event.route}</code>,
    Request: request_id && <code>{request_id}</code>,
    "SHA-256": content_hash && <code>{content_hash}</code>,
  };
  return (
    <Dialog title={`${checkName(event.check)} check`} isDrawer onClose={onClose}>
      <div class="row">
        <ActionBadge action={event.action} />
        <fieldset class="segments end" aria-label="Label">
          {event.action !== "allow" && (
            <button type="button" aria-pressed={label === "false_alarm"} onClick={toggle("false_alarm")}>
              False alarm
            </button>
          )}
          <button type="button" aria-pressed={label === "attack"} onClick={toggle("attack")}>
            {event.action === "allow" ? "Missed attack" : "Attack"}
          </button>
        </fieldset>
      </div>
      <Problem error={task.error} />
      {label === "false_alarm" && <FalseAlarm event={event} onApplied={onClose} />}
      <h3>What was checked</h3>
      <Evidence event={event} />
      <small>
        {evidence_until
          ? `Kept until ${moment(evidence_until)}, with secrets starred.`
          : event.mode
            ? "A guard that reports sends only the passages at fault, and only with evidence: true."
            : "It is not kept. Under Policy, a project can opt in to keeping evidence."}
      </small>
      <h3>Why</h3>
      {findings.length > 0 ? <Findings findings={findings} /> : <p class="muted">Nothing was found.</p>}
      <Facts facts={facts} />
    </Dialog>
  );
}

import type { JSX } from "preact";
import type { EventView } from "../../src/features/dashboard/contract.ts";
import { Dialog } from "../components/dialog.tsx";
import { Findings } from "../components/findings.tsx";
import { Facts } from "../components/layout.tsx";
import { ActionBadge, Untrusted } from "../components/text.tsx";
import { projectName, useDashboard } from "../context.ts";
import { checkName, duration, moment } from "../format.ts";

export function EventDetails({ event, onClose }: { event: EventView; onClose(): void }): JSX.Element {
  const { session } = useDashboard();
  const { agent, tool, findings, request_id, content_hash } = event;
  const facts = {
    Decision: <ActionBadge action={event.action} />,
    Mode: event.mode === "monitor" && "Monitor: nothing was stopped or changed",
    Score: event.score.toFixed(2),
    Time: moment(event.created_at),
    Project: projectName(session, event.project_id),
    Agent: agent && <Untrusted text={agent} />,
    Tool: tool && <Untrusted text={tool} />,
    Latency: duration(event.duration_ms),
    Source: event.mode ? "Reported by a guard" : <code>{event.route}</code>,
    Request: request_id && <code>{request_id}</code>,
    "SHA-256": content_hash && <code>{content_hash}</code>,
  };
  return (
    <Dialog title={`${checkName(event.check)} check`} isDrawer onClose={onClose}>
      <Facts facts={facts} />
      <h3>Why</h3>
      {findings.length > 0 ? <Findings findings={findings} /> : <p class="muted">Nothing was found.</p>}
    </Dialog>
  );
}

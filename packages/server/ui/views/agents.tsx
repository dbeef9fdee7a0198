import type { JSX } from "preact";
import type { AgentView, EventView } from "../../src/features/dashboard/contract.ts";
import { ProjectNote } from "../components/layout.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Badge, Time, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { count, share } from "../format.ts";
import { linkTo } from "../place.ts";
import { useResource } from "../resource.ts";

const REFRESH_MS = 15_000;
const ANOMALY = "anomaly.unusual-call";

const AGENT_COLUMNS: Column<AgentView>[] = [
  {
    title: "Agent",
    kind: "wide",
    cell: ({ agent, project_id }) => (
      <>
        <a href={linkTo("events", { agent, project_id })}>
          <Untrusted text={agent} />
        </a>
        <ProjectNote id={project_id} />
      </>
    ),
  },
  { title: "Decisions", kind: "number", cell: ({ decisions }) => count(decisions) },
  { title: "Tool calls", kind: "number", cell: ({ tool_calls }) => count(tool_calls) },
  {
    title: "Flagged",
    kind: "number",
    cell: ({ flagged, decisions }) => `${count(flagged)} (${share(flagged, decisions)})`,
  },
  {
    title: "Anomalies",
    kind: "number",
    cell: ({ anomalies }) => (anomalies > 0 ? <Badge tone="review">{count(anomalies)}</Badge> : "0"),
  },
  { title: "Last seen", kind: "number", cell: ({ last_seen }) => <Time at={last_seen} /> },
];

const ANOMALY_COLUMNS: Column<EventView>[] = [
  { title: "Agent", cell: ({ agent }) => <Untrusted text={agent ?? "–"} /> },
  {
    title: "Tool",
    cell: ({ tool }) => (
      <code>
        <Untrusted text={tool ?? "–"} />
      </code>
    ),
  },
  {
    title: "What was unusual",
    kind: "wide",
    cell: ({ findings }) => <Untrusted text={findings.find(({ rule }) => rule === ANOMALY)?.message ?? ""} />,
  },
  { title: "Time", kind: "number", cell: ({ created_at }) => <Time at={created_at} /> },
];

function Anomalies(): JSX.Element {
  const { project, range } = useDashboard();
  const filter = { project_id: project, range, rule: ANOMALY, limit: "20" };
  const page = useResource<{ events: EventView[] }>("/api/dashboard/events", filter, REFRESH_MS);
  return (
    <>
      <h2>Latest anomalies</h2>
      <Loaded from={page}>
        {({ events }) =>
          events.length > 0 ? (
            <Table label="Anomalies" columns={ANOMALY_COLUMNS} rows={events} keyOf={({ id }) => id} />
          ) : (
            <p class="card nothing">None. An agent's habits are known after 20 tool calls.</p>
          )
        }
      </Loaded>
    </>
  );
}

export function Agents(): JSX.Element {
  const { project, range } = useDashboard();
  const list = useResource<{ agents: AgentView[] }>(
    "/api/dashboard/agents",
    { project_id: project, range },
    REFRESH_MS,
  );
  return (
    <Loaded from={list}>
      {({ agents }) =>
        agents.length > 0 ? (
          <>
            <Table
              label="Agents"
              columns={AGENT_COLUMNS}
              rows={agents}
              keyOf={(row) => `${row.project_id} ${row.agent}`}
            />
            <Anomalies />
          </>
        ) : (
          <Empty icon="agents" title="No agents in this period">
            <p>
              An agent appears once a check names it: by <code>agentId</code> on a tool call, or by{" "}
              <code>report.agent</code>.
            </p>
          </Empty>
        )
      }
    </Loaded>
  );
}

import type { JSX } from "preact";
import type { AlertView } from "../../src/features/dashboard/contract.ts";
import { Segments, TaskButton } from "../components/controls.tsx";
import { SeverityBadge } from "../components/findings.tsx";
import { ProjectNote } from "../components/layout.tsx";
import { Empty, Loaded, Problem } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Time, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { count, plural } from "../format.ts";
import { changeQuery, linkTo } from "../place.ts";
import { useResource } from "../resource.ts";
import { useTask } from "../task.ts";

const PATH = "/api/dashboard/alerts";
const REFRESH_MS = 5000;
const DAY_MS = 86_400_000;

function linkFor({ kind, rule, agent, project_id, created_at }: AlertView): string {
  if (kind === "payments") return linkTo("revenue");
  if (kind === "review") return linkTo("reviews");
  const range = Date.now() - Date.parse(created_at) < DAY_MS / 2 ? "24h" : "90d";
  return linkTo("events", { rule, agent: agent ?? undefined, project_id, range });
}

const COLUMNS: Column<AlertView>[] = [
  { title: "Severity", cell: ({ severity }) => <SeverityBadge severity={severity} /> },
  {
    title: "Alert",
    kind: "wide",
    cell: (alert) => (
      <>
        <a href={linkFor(alert)}>
          <Untrusted text={alert.message} />
        </a>
        <small class="mono">
          <Untrusted text={alert.tool ? `${alert.rule} · ${alert.tool}` : alert.rule} />
        </small>
      </>
    ),
  },
  {
    title: "Agent",
    cell: ({ agent, project_id }) => (
      <>
        <Untrusted text={agent ?? "–"} />
        <ProjectNote id={project_id} />
      </>
    ),
  },
  { title: "Times", kind: "number", cell: (alert) => count(alert.count) },
  { title: "Last", kind: "number", cell: ({ last_at }) => <Time at={last_at} /> },
];

export function Alerts(): JSX.Element {
  const { api, project, query, announce } = useDashboard();
  const status = query.status === "acknowledged" ? query.status : "open";
  const list = useResource<{ alerts: AlertView[] }>(PATH, { project_id: project, status }, REFRESH_MS);
  const task = useTask();
  const open = status === "open" ? (list.data?.alerts ?? []) : [];
  const acknowledge = (alerts: AlertView[]) => async (): Promise<void> => {
    await api.send("POST", `${PATH}/acknowledge`, { ids: alerts.map(({ id }) => id) });
    announce(`${plural(alerts.length, "alert")} acknowledged.`);
  };
  const controls: Column<AlertView> = {
    title: "Actions",
    kind: "controls",
    cell: (alert) => (
      <TaskButton task={task} work={acknowledge([alert])}>
        Acknowledge
      </TaskButton>
    ),
  };
  return (
    <>
      <div class="toolbar spread">
        <Segments
          label="Status"
          options={{ open: "Open", acknowledged: "Acknowledged" }}
          value={status}
          onChange={(status) => changeQuery({ status })}
        />
        {open.length > 1 && (
          <TaskButton task={task} work={acknowledge(open)}>
            {`Acknowledge these ${open.length}`}
          </TaskButton>
        )}
      </div>
      <Problem error={task.error} />
      <Loaded from={list}>
        {({ alerts }) =>
          alerts.length > 0 ? (
            <Table
              label="Alerts"
              columns={status === "open" ? [...COLUMNS, controls] : COLUMNS}
              rows={alerts}
              keyOf={({ id }) => id}
            />
          ) : (
            <Empty icon="alerts" title={`No ${status} alerts`}>
              <p>A block, a serious finding, an anomaly or a review raises one. Repeats are counted together.</p>
              <a class="button" href={linkTo("webhooks")}>
                Send alerts to a webhook
              </a>
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}

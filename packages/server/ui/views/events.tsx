import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { EventView } from "../../src/features/dashboard/contract.ts";
import { type Query, withQuery } from "../api.ts";
import { Select, TaskButton } from "../components/controls.tsx";
import { Icon } from "../components/icon.tsx";
import { ProjectNote } from "../components/layout.tsx";
import { Empty, Loaded, Problem } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { ActionBadge, Time, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { ACTIONS, CHECKS, checkName, duration, plural, typeName } from "../format.ts";
import { changeQuery, linkTo } from "../place.ts";
import { useResource } from "../resource.ts";
import { useTask } from "../task.ts";
import { EventDetails } from "./event-details.tsx";

interface Page {
  events: EventView[];
  next: string | null;
}

const PATH = "/api/dashboard/events";

function columnsFor(open: (event: EventView) => void): Column<EventView>[] {
  return [
    {
      title: "Decision",
      cell: ({ action, mode, label }) => (
        <>
          <ActionBadge action={action} />
          {mode === "monitor" && action !== "allow" && <small>not enforced</small>}
          {label && <small>{typeName(label)}</small>}
        </>
      ),
    },
    {
      title: "Reason",
      kind: "wide",
      cell(event) {
        const [finding, ...others] = event.findings;
        return (
          <button type="button" class="opener" onClick={() => open(event)}>
            {finding ? <Untrusted text={finding.message} /> : <span class="muted">Nothing was found.</span>}
            {finding && (
              <small class="mono">
                <Untrusted text={finding.rule + (others.length > 0 ? ` +${others.length}` : "")} />
              </small>
            )}
          </button>
        );
      },
    },
    {
      title: "Check",
      cell: ({ check, tool }) => (
        <>
          {checkName(check)}
          <small class="mono">{tool && <Untrusted text={tool} />}</small>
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
    { title: "Latency", kind: "number", cell: ({ duration_ms }) => duration(duration_ms) },
    { title: "Time", kind: "number", cell: ({ created_at }) => <Time at={created_at} /> },
  ];
}

function Filters({ filter }: { filter: Query }): JSX.Element {
  const { api, announce } = useDashboard();
  const exporting = useTask();
  async function exportLabels(): Promise<void> {
    const headers = await api.download(
      "/api/dashboard/labels.jsonl",
      { project_id: filter.project_id },
      "taffrail-labels.jsonl",
    );
    const leftOut = Number(headers.get("x-left-out"));
    if (leftOut > 0) announce(`Left out: ${plural(leftOut, "labelled event")} with no evidence.`);
  }
  function search(event: SubmitEvent): void {
    event.preventDefault();
    changeQuery({ search: String(new FormData(event.currentTarget as HTMLFormElement).get("search")).trim() });
  }
  return (
    <>
      <div class="toolbar">
        <form class="grow" onSubmit={search}>
          <input
            key={filter.search}
            type="search"
            name="search"
            aria-label="Search"
            placeholder="Search agent, tool, rule or reason"
            maxLength={300}
            defaultValue={filter.search}
            onInput={(event) => event.currentTarget.value || changeQuery({ search: undefined })}
          />
        </form>
        <Select
          label="Decision"
          options={{ "": "Any decision", flagged: "All but allowed", ...ACTIONS }}
          value={filter.action ?? ""}
          onChange={(action) => changeQuery({ action })}
        />
        <Select
          label="Check"
          options={{ "": "Any check", ...CHECKS }}
          value={filter.check ?? ""}
          onChange={(check) => changeQuery({ check })}
        />
        <button type="button" onClick={() => announce("Refreshed.")}>
          Refresh
        </button>
        <TaskButton task={exporting} work={() => api.download(`${PATH}.csv`, filter, "taffrail-events.csv")}>
          <Icon name="download" />
          Export CSV
        </TaskButton>
        <TaskButton task={exporting} work={exportLabels}>
          <Icon name="download" />
          Export labels
        </TaskButton>
      </div>
      <div class="row">
        {["type", "rule", "agent", "key_id"].map(
          (name) =>
            filter[name] && (
              <button
                key={name}
                type="button"
                class="chip"
                title="Remove this filter"
                onClick={() => changeQuery({ [name]: undefined })}
              >
                <span>
                  <Untrusted text={`${typeName(name)}: ${filter[name]}`} />
                </span>
                <Icon name="close" />
              </button>
            ),
        )}
      </div>
      <Problem error={exporting.error} />
    </>
  );
}

/** It does not refresh by itself: rows that move are hard to read. */
function List({ first, filter, open }: { first: Page; filter: Query; open(event: EventView): void }): JSX.Element {
  const { api } = useDashboard();
  const [older, setOlder] = useState<Page[]>([]);
  const loading = useTask();
  const { next } = older.at(-1) ?? first;
  const rows = [first, ...older].flatMap(({ events }) => events);
  const loadOlder = async (): Promise<void> =>
    setOlder([...older, await api.get<Page>(PATH, { ...filter, before: next ?? undefined })]);
  return (
    <>
      <Table label="Events" columns={columnsFor(open)} rows={rows} keyOf={({ id }) => id} />
      <Problem error={loading.error} />
      {next && (
        <div class="row centred">
          <TaskButton task={loading} work={loadOlder}>
            Show older
          </TaskButton>
        </div>
      )}
    </>
  );
}

export function Events(): JSX.Element {
  const { project, range, query } = useDashboard();
  const { action, check, type, rule, agent, key_id, search } = query;
  const narrowing = { action, check, type, rule, agent, key_id, search };
  const filter = { ...narrowing, project_id: project, range };
  const page = useResource<Page>(PATH, filter);
  const [opened, open] = useState<EventView>();
  const nothing = Object.values(narrowing).some(Boolean) ? (
    <Empty icon="events" title="No events match">
      <p>Try a longer period, or fewer filters.</p>
      <a class="button" href={linkTo("events")}>
        Clear filters
      </a>
    </Empty>
  ) : (
    <Empty icon="events" title="No events in this period">
      <p>Every decision is listed here, with its reason.</p>
    </Empty>
  );
  return (
    <>
      <Filters filter={filter} />
      <Loaded from={page}>
        {(first) =>
          first.events[0] ? (
            <List key={withQuery(first.events[0].id, filter)} first={first} filter={filter} open={open} />
          ) : (
            nothing
          )
        }
      </Loaded>
      {opened && <EventDetails event={opened} onClose={() => open(undefined)} />}
    </>
  );
}

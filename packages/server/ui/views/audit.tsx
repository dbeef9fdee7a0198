import type { JSX } from "preact";
import type { AuditEntry } from "../../src/features/dashboard/contract.ts";
import { ProjectNote } from "../components/layout.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Time, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { linkTo } from "../place.ts";
import { useResource } from "../resource.ts";

const COLUMNS: Column<AuditEntry>[] = [
  {
    title: "Who",
    cell: ({ actor, key_id }) => (
      <>
        <Untrusted text={actor} />
        <small class="mono">{key_id}</small>
      </>
    ),
  },
  {
    title: "What",
    kind: "wide",
    cell: ({ summary, project_id }) => (
      <>
        <Untrusted text={summary} />
        <ProjectNote id={project_id} />
      </>
    ),
  },
  { title: "Time", kind: "number", cell: ({ created_at }) => <Time at={created_at} /> },
];

export function Audit(): JSX.Element {
  const { project, query } = useDashboard();
  const filter = { project_id: project, before: query.before };
  const page = useResource<{ entries: AuditEntry[]; next: string | null }>("/api/dashboard/audit", filter);
  return (
    <Loaded from={page}>
      {({ entries, next }) =>
        entries.length > 0 ? (
          <>
            <Table label="Audit" columns={COLUMNS} rows={entries} keyOf={({ id }) => id} />
            {next && (
              <div class="row centred">
                <a class="button" href={linkTo("audit", { before: next })}>
                  Show older
                </a>
              </div>
            )}
          </>
        ) : (
          <Empty icon="audit" title="Nothing has been decided or changed" />
        )
      }
    </Loaded>
  );
}

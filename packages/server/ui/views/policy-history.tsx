import type { JSX } from "preact";
import type { PolicyVersion } from "../../src/features/dashboard/contract.ts";
import { TaskButton } from "../components/controls.tsx";
import { Loaded, Problem } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Time, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { useResource } from "../resource.ts";
import { useTask } from "../task.ts";

export function PolicyHistory({ project }: { project: string }): JSX.Element {
  const { api, session, announce } = useDashboard();
  const history = useResource<{ versions: PolicyVersion[] }>("/api/dashboard/policy-versions", { project_id: project });
  const task = useTask();
  const restore = (version: number) => async (): Promise<void> => {
    await api.send("POST", `/admin/projects/${project}/policy/restore`, { version });
    announce(`Rolled back to version ${version}.`);
  };
  const columns: Column<PolicyVersion>[] = [
    { title: "Version", cell: ({ version }) => version },
    {
      title: "Change",
      kind: "wide",
      cell: ({ summary, policy }) => (
        <details>
          <summary>
            <Untrusted text={summary} />
          </summary>
          <pre>
            <Untrusted text={JSON.stringify(policy ?? {}, null, 2)} />
          </pre>
        </details>
      ),
    },
    { title: "By", cell: ({ actor }) => <Untrusted text={actor || "–"} /> },
    { title: "Time", kind: "number", cell: ({ created_at }) => <Time at={created_at} /> },
    {
      title: "Actions",
      kind: "controls",
      cell: ({ version }) =>
        version === history.data?.versions[0]?.version ? (
          <small>In force</small>
        ) : (
          session.is_admin && (
            <TaskButton task={task} work={restore(version)}>
              Roll back to this
            </TaskButton>
          )
        ),
    },
  ];
  return (
    <Loaded from={history}>
      {({ versions }) =>
        versions.length > 0 && (
          <>
            <h2>History</h2>
            <Problem error={task.error} />
            <Table label="Versions" columns={columns} rows={versions} keyOf={({ version }) => String(version)} />
          </>
        )
      }
    </Loaded>
  );
}

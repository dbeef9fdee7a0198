import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { KeyView } from "../../src/features/dashboard/contract.ts";
import { FormDialog, SecretDialog } from "../components/dialog.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Badge, Time, Untrusted } from "../components/text.tsx";
import { projectName, useDashboard } from "../context.ts";
import { count, moment, typeName } from "../format.ts";
import { changeQuery } from "../place.ts";
import { useResource } from "../resource.ts";

/** Apart, so that the key which an agent holds cannot approve that agent's calls. */
const PURPOSES = {
  agent: {
    text: "An agent: checks, reports and asking for reviews",
    rights: { role: "agent" },
  },
  person: { text: "A person: this dashboard, for one project", rights: { role: "person" } },
  metrics: { text: "Prometheus: the whole server's metrics", rights: { scopes: ["metrics"] } },
};

function Status({ of: { revoked_at, expires_at } }: { of: KeyView }): JSX.Element {
  if (revoked_at) return <Badge tone="block">Revoked</Badge>;
  if (expires_at && Date.parse(expires_at) <= Date.now()) return <Badge tone="plain">Expired</Badge>;
  return (
    <span title={expires_at ? `Until ${moment(expires_at)}` : undefined}>
      <Badge tone="allow">Active</Badge>
    </span>
  );
}

function NewKey({ onMade, onClose }: { onMade(key: string): void; onClose(): void }): JSX.Element {
  const { api, session, project } = useDashboard();
  async function create(form: FormData): Promise<void> {
    const { key } = await api.send<{ key: string }>("POST", "/admin/keys", {
      name: form.get("name"),
      project_id: form.get("project"),
      ...PURPOSES[form.get("purpose") as keyof typeof PURPOSES].rights,
      rate_limit: Number(form.get("rate")) || undefined,
      expires_in_days: Number(form.get("days")) || undefined,
    });
    onMade(key);
  }
  return (
    <FormDialog title="Create a key" action="Create" submit={create} onClose={onClose}>
      <label>
        Name
        <input name="name" required maxLength={100} placeholder="production" />
      </label>
      <label>
        Project
        <select name="project">
          {session.projects.map(({ id, name }) => (
            <option key={id} value={id} selected={id === project}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <fieldset class="choices">
        <legend>It is for</legend>
        {Object.entries(PURPOSES).map(([purpose, { text }]) => (
          <label key={purpose}>
            <input type="radio" name="purpose" value={purpose} defaultChecked={purpose === "agent"} />
            {text}
          </label>
        ))}
      </fieldset>
      <div class="pair">
        <label>
          Requests a minute
          <input name="rate" type="number" min={1} placeholder="No limit" />
        </label>
        <label>
          Expires in days
          <input name="days" type="number" min={1} placeholder="Never" />
        </label>
      </div>
    </FormDialog>
  );
}

export function Keys(): JSX.Element {
  const { api, session, project, announce } = useDashboard();
  const list = useResource<{ keys: KeyView[] }>(session.is_admin ? "/admin/keys" : "/api/dashboard/keys", {
    project_id: project,
  });
  const [adding, setAdding] = useState<"key" | "project">();
  const [secret, setSecret] = useState<string>();
  const [doomed, setDoomed] = useState<KeyView>();
  const close = (): void => setAdding(undefined);

  function showSecret(key: string): void {
    close();
    setSecret(key);
    announce("Key created.");
  }
  async function addProject(form: FormData): Promise<void> {
    const { id } = await api.send<{ id: string }>("POST", "/admin/projects", { name: form.get("name"), locked: true });
    close();
    changeQuery({ project_id: id });
    announce("Project created.");
  }
  async function revoke(): Promise<void> {
    await api.send("DELETE", `/admin/keys/${doomed?.id}`);
    setDoomed(undefined);
    announce("Key revoked.");
  }

  const columns: Column<KeyView>[] = [
    {
      title: "Name",
      cell: ({ id, name, prefix }) => (
        <>
          <Untrusted text={name || "Unnamed"} />
          <small class="mono">{prefix ? `${prefix}…` : id}</small>
        </>
      ),
    },
    { title: "Project", cell: (key) => (key.kind === "admin" ? "All" : projectName(session, key.project_id)) },
    { title: "Role", cell: ({ kind, role }) => typeName(kind === "admin" ? kind : (role ?? "none")) },
    {
      title: "Scopes",
      kind: "wide",
      cell: ({ kind, scopes }) => (kind === "admin" ? "Everything" : scopes.join(", ")),
    },
    { title: "Limit", kind: "number", cell: ({ rate_limit }) => (rate_limit ? `${count(rate_limit)} / min` : "–") },
    { title: "Created", kind: "number", cell: ({ created_at }) => <Time at={created_at} /> },
    { title: "Status", cell: (key) => <Status of={key} /> },
    {
      title: "Actions",
      kind: "controls",
      cell(key) {
        if (key.id === session.key_id) return <small>In use here</small>;
        return (
          session.is_admin &&
          !key.revoked_at && (
            <button type="button" onClick={() => setDoomed(key)}>
              Revoke
            </button>
          )
        );
      },
    },
  ];
  return (
    <>
      {session.is_admin ? (
        <div class="toolbar">
          <button type="button" class="primary" onClick={() => setAdding("key")}>
            Create key
          </button>
          <button type="button" onClick={() => setAdding("project")}>
            Create project
          </button>
        </div>
      ) : (
        <p class="notice">Only an admin key can create or revoke keys.</p>
      )}
      <Loaded from={list}>
        {({ keys }) =>
          keys.length > 0 ? (
            <Table label="Keys" columns={columns} rows={keys.toReversed()} keyOf={({ id }) => id} />
          ) : (
            <Empty icon="keys" title="This project has no keys">
              <p>Create one for each agent, and one for each person who watches them.</p>
            </Empty>
          )
        }
      </Loaded>
      {adding === "key" && <NewKey onMade={showSecret} onClose={close} />}
      {adding === "project" && (
        <FormDialog title="Create a project" action="Create" submit={addProject} onClose={close}>
          <label>
            Name
            <input name="name" required maxLength={100} placeholder="Support" />
          </label>
          <small>Its policy starts locked: a request can tighten it and never loosen it.</small>
        </FormDialog>
      )}
      {secret && <SecretDialog title="Key" value={secret} onClose={() => setSecret(undefined)} />}
      {doomed && (
        <FormDialog
          title="Revoke this key?"
          action="Revoke"
          isDangerous
          submit={revoke}
          onClose={() => setDoomed(undefined)}
        >
          <p>
            Whatever uses <strong>{doomed.name || doomed.prefix}</strong> is refused within a second. This cannot be
            undone.
          </p>
        </FormDialog>
      )}
    </>
  );
}

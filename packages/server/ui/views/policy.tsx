import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Session } from "../../src/features/dashboard/contract.ts";
import { Select, TaskButton } from "../components/controls.tsx";
import { Card } from "../components/layout.tsx";
import { Empty, Problem } from "../components/states.tsx";
import { useDashboard } from "../context.ts";
import { typeName } from "../format.ts";
import { useTask } from "../task.ts";
import { PolicyHistory } from "./policy-history.tsx";
import { ProjectSettings } from "./project-settings.tsx";

type Draft = Record<string, unknown>;

const SETTINGS = [
  {
    field: "sensitivity",
    label: "Sensitivity",
    help: "Higher catches more, with more false alarms.",
    values: ["low", "medium", "high", "critical"],
  },
  {
    field: "pii",
    label: "Personal data",
    help: "Mail addresses, phone and card numbers.",
    values: ["report", "redact", "off"],
  },
  { field: "secrets", label: "Secrets", help: "Keys, tokens and passwords.", values: ["report", "redact", "off"] },
  {
    field: "grounding",
    label: "Grounding",
    help: "Answers that the context does not support.",
    values: ["report", "enforce", "off"],
  },
];

const show = (policy: object | null): string => JSON.stringify(policy ?? {}, null, 2);

function parse(text: string): Draft | Error {
  try {
    const value = JSON.parse(text.trim() || "{}");
    return value?.constructor === Object ? value : new Error("A policy is a JSON object.");
  } catch (error) {
    return new Error(`This is not valid JSON. ${(error as Error).message}`);
  }
}

function Editor({ project }: { project: Session["projects"][number] }): JSX.Element {
  const { api, session, announce } = useDashboard();
  const saved = show(project.policy);
  const [text, setText] = useState(saved);
  const task = useTask();
  const draft = parse(text);

  async function save(): Promise<void> {
    if (draft instanceof Error) throw draft;
    const path = `/admin/projects/${project.id}/policy`;
    const isEmpty = Object.keys(draft).length === 0;
    const { policy } = await (isEmpty
      ? api.send<typeof project>("DELETE", path)
      : api.send<typeof project>("PUT", path, draft));
    setText(show(policy));
    announce("Policy saved. It applies within a second.");
  }

  return (
    <div class="columns">
      <Card title={`Settings of ${project.name}`}>
        <fieldset class="settings" disabled={!session.is_admin || draft instanceof Error}>
          {SETTINGS.map(({ field, label, help, values }) => (
            <div key={field}>
              <div>
                {label}
                <small>{help}</small>
              </div>
              <Select
                label={label}
                options={Object.fromEntries([
                  ["", "As the server"],
                  ...values.map((value) => [value, typeName(value)]),
                ])}
                value={String((draft as Draft)[field] ?? "")}
                onChange={(value) => setText(show({ ...draft, [field]: value || undefined }))}
              />
            </div>
          ))}
        </fieldset>
        {session.server_policy && (
          <details>
            <summary>The server's policy, which this one goes over</summary>
            <pre>{show(session.server_policy)}</pre>
          </details>
        )}
      </Card>
      <Card title="The whole policy" aside={text !== saved && <small>Not saved</small>}>
        <textarea
          class="mono"
          aria-label="Policy as JSON"
          rows={13}
          spellcheck={false}
          readOnly={!session.is_admin}
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
        <small>
          Rules for tools and exceptions go here too, as in <code>{'"tools": { "refund": "review" }'}</code>.
        </small>
        <Problem error={task.error} />
        {session.is_admin && (
          <footer>
            <button type="button" disabled={text === saved} onClick={() => setText(saved)}>
              Discard
            </button>
            <TaskButton task={task} work={save} look="primary">
              Save
            </TaskButton>
          </footer>
        )}
      </Card>
    </div>
  );
}

export function Policy(): JSX.Element {
  const { session, project } = useDashboard();
  const chosen = session.projects.find(({ id }) => id === project);
  if (!chosen) return <Empty icon="policy" title="There is no such project" />;
  return (
    <>
      {!session.is_admin && <p class="notice">Only an admin key can change the policy.</p>}
      <Editor key={`${chosen.id} ${show(chosen.policy)}`} project={chosen} />
      <ProjectSettings project={chosen} />
      <PolicyHistory project={chosen.id} />
    </>
  );
}

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { WebhookView } from "../../src/features/dashboard/contract.ts";
import { TaskButton } from "../components/controls.tsx";
import { FormDialog, SecretDialog } from "../components/dialog.tsx";
import { Empty, Loaded, Problem } from "../components/states.tsx";
import { Badge, Time, type Tone, Untrusted } from "../components/text.tsx";
import { projectName, useDashboard } from "../context.ts";
import { plural, typeName } from "../format.ts";
import { useResource } from "../resource.ts";
import { useTask } from "../task.ts";

const PATH = "/api/dashboard/webhooks";
const REFRESH_MS = 2000;
const KINDS: Record<WebhookView["kinds"][number], string> = {
  threat: "Threats",
  anomaly: "Anomalies",
  payments: "Payment faults",
  review: "Reviews",
};
const TONES: Record<string, Tone> = { pending: "review", delivered: "allow", failed: "block" };

function Webhook({ webhook }: { webhook: WebhookView }): JSX.Element {
  const { api, session, announce } = useDashboard();
  const { id, url, kinds, project_id, deliveries } = webhook;
  const [isDeleting, setDeleting] = useState(false);
  const task = useTask();
  const test = (): Promise<void> =>
    api.send("POST", `${PATH}/${id}/test`).then(() => announce("A test is on its way."));
  const remove = (): Promise<void> => api.send("DELETE", `${PATH}/${id}`).then(() => announce("Webhook deleted."));
  return (
    <article class="card">
      <header>
        <div>
          <h2 class="mono">
            <Untrusted text={url} />
          </h2>
          <small>
            {kinds.map((kind) => KINDS[kind]).join(", ")} ·{" "}
            {project_id ? projectName(session, project_id) : "All projects"}
          </small>
        </div>
        <div class="row">
          <TaskButton task={task} work={test}>
            Send a test
          </TaskButton>
          <button type="button" onClick={() => setDeleting(true)}>
            Delete
          </button>
        </div>
      </header>
      <Problem error={task.error} />
      {deliveries.length === 0 && <p class="muted">Nothing has been sent yet.</p>}
      <ul class="deliveries" aria-label="Deliveries">
        {deliveries.map(({ id, status, attempts, error, created_at }) => (
          <li key={id} class="row">
            <Badge tone={TONES[status] ?? "plain"}>{typeName(status)}</Badge>
            <code>{id}</code>
            <span>{error}</span>
            <small class="end">
              {plural(attempts, "attempt")} · <Time at={created_at} />
            </small>
          </li>
        ))}
      </ul>
      {isDeleting && (
        <FormDialog
          title="Delete this webhook?"
          action="Delete"
          isDangerous
          submit={remove}
          onClose={() => setDeleting(false)}
        >
          <p>Messages that still wait for it are dropped.</p>
        </FormDialog>
      )}
    </article>
  );
}

export function Webhooks(): JSX.Element {
  const { api, session, project, announce } = useDashboard();
  const list = useResource<{ webhooks: WebhookView[] }>(PATH, { project_id: project }, REFRESH_MS);
  const [isAdding, setAdding] = useState(false);
  const [secret, setSecret] = useState<string>();
  async function add(form: FormData): Promise<void> {
    const wanted = { url: form.get("url"), kinds: form.getAll("kinds"), project_id: project };
    if (wanted.kinds.length === 0) throw new Error("Choose at least one kind of alert.");
    setSecret((await api.send<{ secret: string }>("POST", PATH, wanted)).secret);
    setAdding(false);
    announce("Webhook added.");
  }
  return (
    <>
      <div class="toolbar">
        <button type="button" class="primary" onClick={() => setAdding(true)}>
          Add webhook
        </button>
      </div>
      <Loaded from={list}>
        {({ webhooks }) =>
          webhooks.length > 0 ? (
            webhooks.map((webhook) => <Webhook key={webhook.id} webhook={webhook} />)
          ) : (
            <Empty icon="webhooks" title="No webhooks">
              <p>Each new alert can be posted to a URL of yours: signed, and tried again until it arrives.</p>
            </Empty>
          )
        }
      </Loaded>
      {isAdding && (
        <FormDialog title="Add a webhook" action="Add" submit={add} onClose={() => setAdding(false)}>
          <label>
            URL
            <input name="url" type="url" required placeholder="https://example.com/alerts" />
          </label>
          <fieldset class="choices">
            <legend>Alerts of {project ? projectName(session, project) : "all projects"}</legend>
            {Object.entries(KINDS).map(([kind, text]) => (
              <label key={kind}>
                <input type="checkbox" name="kinds" value={kind} defaultChecked />
                {text}
              </label>
            ))}
          </fieldset>
        </FormDialog>
      )}
      {secret && <SecretDialog title="Signing secret" value={secret} onClose={() => setSecret(undefined)} />}
    </>
  );
}

import type { JSX } from "preact";
import type { Session } from "../../src/features/dashboard/contract.ts";
import { Select } from "../components/controls.tsx";
import { Card } from "../components/layout.tsx";
import { Problem } from "../components/states.tsx";
import { useDashboard } from "../context.ts";
import { plural } from "../format.ts";
import { useTask } from "../task.ts";

const USUAL_DAYS = [1, 7, 30, 90];

/** Unlike the policy's own settings, these take effect as they are chosen. */
export function ProjectSettings({ project }: { project: Session["projects"][number] }): JSX.Element {
  const { api, session, announce } = useDashboard();
  const task = useTask();
  const change = (settings: object): void =>
    task.run(() =>
      api.send("PATCH", `/admin/projects/${project.id}`, settings).then(() => announce("Project changed.")),
    );
  const days = [...USUAL_DAYS, ...(project.evidence_days ? [project.evidence_days] : [])];
  return (
    <Card title="Lock and evidence">
      <fieldset class="settings" disabled={!session.is_admin}>
        <div>
          <div>
            Lock
            <small>When locked, a request can tighten this policy and never loosen it.</small>
          </div>
          <Select
            label="Lock"
            options={{ locked: "Locked", open: "Unlocked" }}
            value={project.locked ? "locked" : "open"}
            onChange={(value) => change({ locked: value === "locked" })}
          />
        </div>
        <div>
          <div>
            Evidence
            <small>Keeps an excerpt of what was checked, less secrets. A shorter time erases what is older.</small>
          </div>
          <Select
            label="Evidence"
            options={{ 0: "Not kept", ...Object.fromEntries(days.map((one) => [one, `For ${plural(one, "day")}`])) }}
            value={String(project.evidence_days ?? 0)}
            onChange={(value) => change({ evidence_days: Number(value) || null })}
          />
        </div>
      </fieldset>
      <Problem error={task.error} />
    </Card>
  );
}

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ReviewView } from "../../src/features/dashboard/contract.ts";
import { TaskButton } from "../components/controls.tsx";
import { Dialog } from "../components/dialog.tsx";
import { Findings } from "../components/findings.tsx";
import { Facts, ProjectNote } from "../components/layout.tsx";
import { Empty, Loaded, Problem } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Badge, Time, type Tone, Untrusted } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { moment, typeName } from "../format.ts";
import { useResource } from "../resource.ts";
import { useTask } from "../task.ts";

const PATH = "/api/dashboard/reviews";
const REFRESH_MS = 2000;
const TONES: Record<ReviewView["status"], Tone> = {
  pending: "review",
  approved: "allow",
  refused: "block",
  expired: "plain",
};

function Countdown({ until }: { until: string }): JSX.Element {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const seconds = Math.max(0, Math.round((Date.parse(until) - now) / 1000));
  const left = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  return <small>Refused in {left} if no one decides</small>;
}

function Request({ review: { args, findings } }: { review: ReviewView }): JSX.Element {
  return (
    <div class="columns">
      <div class="stack">
        <h3>Arguments</h3>
        {args === null ? (
          <p class="muted">The agent did not send them.</p>
        ) : (
          <pre class="whole">
            <Untrusted text={args} />
          </pre>
        )}
      </div>
      <div class="stack">
        <h3>Why it was held</h3>
        {findings.length > 0 ? <Findings findings={findings} /> : <p class="muted">No reason was given.</p>}
      </div>
    </div>
  );
}

function Pending({ review }: { review: ReviewView }): JSX.Element {
  const { api, announce } = useDashboard();
  const task = useTask();
  const decide = (decision: "approved" | "refused") => async (): Promise<void> => {
    await api.send("POST", `${PATH}/${review.id}`, { decision });
    announce(decision === "approved" ? "Approved. The agent goes on." : "Refused. The agent is told so.");
  };
  return (
    <article class="card pending">
      <header>
        <h2>
          <Untrusted text={review.agent ?? "An agent"} /> wants to call{" "}
          <code>
            <Untrusted text={review.tool} />
          </code>
        </h2>
        <ProjectNote id={review.project_id} />
      </header>
      <Request review={review} />
      <Problem error={task.error} />
      <footer>
        <Countdown until={review.expires_at} />
        <TaskButton task={task} work={decide("refused")}>
          Refuse
        </TaskButton>
        <TaskButton task={task} work={decide("approved")} look="primary">
          Approve
        </TaskButton>
      </footer>
    </article>
  );
}

function History({ reviews }: { reviews: ReviewView[] }): JSX.Element {
  const [opened, open] = useState<ReviewView>();
  const columns: Column<ReviewView>[] = [
    { title: "Outcome", cell: ({ status }) => <Badge tone={TONES[status]}>{typeName(status)}</Badge> },
    {
      title: "Tool",
      kind: "wide",
      cell: (review) => (
        <button type="button" class="opener mono" onClick={() => open(review)}>
          <Untrusted text={review.tool} />
        </button>
      ),
    },
    { title: "Agent", cell: ({ agent }) => <Untrusted text={agent ?? "–"} /> },
    { title: "Decided by", cell: ({ decider }) => <Untrusted text={decider || "–"} /> },
    { title: "Asked", kind: "number", cell: ({ created_at }) => <Time at={created_at} /> },
  ];
  return (
    <>
      <h2>Earlier</h2>
      <Table label="Earlier reviews" columns={columns} rows={reviews} keyOf={({ id }) => id} />
      {opened && (
        <Dialog title={`${typeName(opened.status)} call`} isDrawer onClose={() => open(undefined)}>
          <Facts
            facts={{
              Tool: <Untrusted text={opened.tool} />,
              Asked: moment(opened.created_at),
              Decided: opened.decided_at && moment(opened.decided_at),
              By: opened.decider && <Untrusted text={opened.decider} />,
              "By key": opened.decided_by && <code>{opened.decided_by}</code>,
            }}
          />
          <Request review={opened} />
        </Dialog>
      )}
    </>
  );
}

export function Reviews(): JSX.Element {
  const { project } = useDashboard();
  const list = useResource<{ reviews: ReviewView[] }>(PATH, { project_id: project }, REFRESH_MS);
  return (
    <Loaded from={list}>
      {({ reviews }) => {
        const pending = reviews.filter(({ status }) => status === "pending");
        const earlier = reviews.slice(pending.length);
        return (
          <>
            {pending.map((review) => (
              <Pending key={review.id} review={review} />
            ))}
            {pending.length === 0 && (
              <Empty icon="reviews" title="Nothing waits for you">
                <p>
                  With <code>onReview: dashboardReview(…)</code>, a call that needs approval waits here for it.
                </p>
              </Empty>
            )}
            {earlier.length > 0 && <History key="history" reviews={earlier} />}
          </>
        );
      }}
    </Loaded>
  );
}

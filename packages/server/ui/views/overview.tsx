import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Action } from "taffrail";
import type { Stats } from "../../src/features/dashboard/contract.ts";
import { BASE_URL } from "../api.ts";
import { Chart } from "../components/chart.tsx";
import { Card, Figure } from "../components/layout.tsx";
import { type Rank, Ranking } from "../components/ranking.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { useDashboard } from "../context.ts";
import { ACTIONS, checkName, compact, count, duration, plural, share, typeName } from "../format.ts";
import { linkTo } from "../place.ts";
import { useResource } from "../resource.ts";

const REFRESH_MS = 10_000;
const STACK: Action[] = ["block", "review", "redact", "allow"];
const FIRST_STEP = `import { createGuard } from "taffrail";

const guard = createGuard({
  mode: "monitor",
  report: { url: ${JSON.stringify(BASE_URL)}, apiKey },
});`;

function Decisions({ stats }: { stats: Stats }): JSX.Element {
  const [hidden, setHidden] = useState<Action[]>([]);
  const toggle = (action: Action): void =>
    setHidden(hidden.includes(action) ? hidden.filter((other) => other !== action) : [...hidden, action]);
  const legend = (
    <div class="legend">
      {STACK.toReversed().map((action) => (
        <button
          key={action}
          type="button"
          class="quiet"
          aria-pressed={!hidden.includes(action)}
          onClick={() => toggle(action)}
        >
          <i class={`dot ${action}`} />
          {ACTIONS[action]}
        </button>
      ))}
    </div>
  );
  const layers = STACK.filter((action) => !hidden.includes(action)).map((action) => ({
    label: ACTIONS[action],
    tone: action,
    values: stats.series.map((column) => column[action]),
  }));
  const starts = stats.series.map(({ at }) => at);
  return (
    <Card title="Decisions over time" aside={legend}>
      <Chart label="Decisions" starts={starts} bucketSeconds={stats.bucket_seconds} layers={layers} format={compact} />
    </Card>
  );
}

function Latency({ checks }: { checks: Stats["latency_by_check"] }): JSX.Element {
  return (
    <table class="plain">
      <thead>
        <tr>
          {["Check", "p50", "p95", "p99"].map((title) => (
            <th key={title} scope="col">
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {checks.map(({ check, p50, p95, p99 }) => (
          <tr key={check}>
            <td>
              <a href={linkTo("events", { check })}>{checkName(check)}</a>
            </td>
            <td>{duration(p50)}</td>
            <td>{duration(p95)}</td>
            <td>{duration(p99)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Summary({ stats }: { stats: Stats }): JSX.Element {
  const { totals, latency, monitored } = stats;
  const total = STACK.reduce((sum, action) => sum + totals[action], 0);
  if (!latency) {
    return (
      <Empty icon="overview" title="No decisions in this period">
        <p>Checks that this server runs appear here by themselves. To see those of a guard in your own process:</p>
        <pre>{FIRST_STEP}</pre>
        <a class="button" href={linkTo("playground")}>
          Try the playground
        </a>
      </Empty>
    );
  }
  const ranksOf = (ranking: Stats["rules"], filter: "type" | "rule"): Rank[] =>
    ranking.map(({ name, count: value }) => ({
      name: filter === "type" ? typeName(name) : name,
      value,
      text: count(value),
      href: linkTo("events", { [filter]: name, action: "flagged" }),
    }));
  return (
    <>
      <div class="figures">
        <Figure
          label="Decisions"
          value={count(total)}
          note={`${share(totals.allow, total)} allowed`}
          href={linkTo("events")}
        />
        {(["block", "redact", "review"] as const).map((action) => (
          <Figure
            key={action}
            label={action === "review" ? "Held for review" : ACTIONS[action]}
            tone={action}
            value={count(totals[action])}
            note={`${share(totals[action], total)} of decisions`}
            href={linkTo("events", { action })}
          />
        ))}
        <Figure label="Median latency" value={duration(latency.p50)} note={`p99 ${duration(latency.p99)}`} />
      </div>
      {monitored > 0 && (
        <p class="notice">
          Monitor mode: {plural(monitored, "flagged decision")} here did not stop or change anything.
        </p>
      )}
      <Decisions stats={stats} />
      <div class="columns">
        <Card title="Top threats">
          <Ranking ranks={ranksOf(stats.threats, "type")} empty="Nothing was flagged." />
        </Card>
        <Card title="Top rules">
          <Ranking ranks={ranksOf(stats.rules, "rule")} empty="No rule acted." isCode />
        </Card>
        <Card title="Latency">
          <Latency checks={stats.latency_by_check} />
        </Card>
      </div>
    </>
  );
}

export function Overview(): JSX.Element {
  const { project, range } = useDashboard();
  const stats = useResource<Stats>("/api/dashboard/stats", { project_id: project, range }, REFRESH_MS);
  return <Loaded from={stats}>{(data) => <Summary stats={data} />}</Loaded>;
}

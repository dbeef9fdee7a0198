import type { JSX } from "preact";
import type { LedgerEntry as Payment, Revenue as Sums } from "../../src/features/dashboard/contract.ts";
import { Chart } from "../components/chart.tsx";
import { Card, Figure } from "../components/layout.tsx";
import { Ranking } from "../components/ranking.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Badge, Time, type Tone } from "../components/text.tsx";
import { useDashboard } from "../context.ts";
import { count, dollars, plural, typeName } from "../format.ts";
import { useResource } from "../resource.ts";

const REFRESH_MS = 15_000;
const TONES: Record<Payment["status"], Tone> = {
  working: "plain",
  settling: "plain",
  unknown: "review",
  settled: "allow",
  failed: "block",
};

const COLUMNS: Column<Payment>[] = [
  { title: "Status", cell: ({ status }) => <Badge tone={TONES[status]}>{typeName(status)}</Badge> },
  {
    title: "Payer",
    kind: "wide",
    cell: ({ payer, network, error }) => (
      <>
        <code>{payer}</code>
        <small>{error ? `${network} · ${error}` : network}</small>
      </>
    ),
  },
  { title: "Route", cell: ({ route }) => <code>{route}</code> },
  { title: "Amount", kind: "number", cell: ({ amount }) => dollars(amount) },
  { title: "Time", kind: "number", cell: ({ created_at }) => <Time at={created_at} /> },
];

function Income({ sums }: { sums: Sums }): JSX.Element {
  const { session } = useDashboard();
  if (sums.count === 0) {
    return session.takes_payments ? (
      <Empty icon="revenue" title="No revenue in this period">
        <p>Calls that are paid for by x402 are summed here once they settle.</p>
      </Empty>
    ) : (
      <Empty icon="revenue" title="Payments are off">
        <p>
          Set <code>WALLET_ADDRESS</code>, and callers with no key can pay for each check in USDC, by x402.
        </p>
      </Empty>
    );
  }
  const layers = [{ label: "Settled", tone: "money", values: sums.series.map(({ amount }) => Number(amount)) }];
  const ranks = sums.routes.map(({ route, count, amount }) => ({
    name: route,
    value: Number(amount),
    text: `${plural(count, "call")} · ${dollars(amount)}`,
  }));
  return (
    <>
      <div class="figures">
        <Figure label="Revenue" value={dollars(sums.amount)} note="settled, in USDC" />
        <Figure
          label="Paid calls"
          value={count(sums.count)}
          note={`${dollars(Number(sums.amount) / sums.count)} on average`}
        />
        <Figure label="Payers" value={count(sums.payers)} note="distinct addresses" />
      </div>
      <Card title="Revenue over time">
        <Chart
          label="Revenue"
          starts={sums.series.map(({ at }) => at)}
          bucketSeconds={sums.bucket_seconds}
          layers={layers}
          format={dollars}
        />
      </Card>
      <Card title="By route">
        <Ranking ranks={ranks} empty="" isCode />
      </Card>
    </>
  );
}

function Ledger(): JSX.Element {
  const ledger = useResource<{ payments: Payment[] }>("/admin/payments", { limit: "25" }, REFRESH_MS);
  return (
    <Loaded from={ledger}>
      {({ payments }) =>
        payments.length > 0 && (
          <>
            <h2>Latest payments</h2>
            <Table label="Payments" columns={COLUMNS} rows={payments} keyOf={({ id }) => id} />
          </>
        )
      }
    </Loaded>
  );
}

export function Revenue(): JSX.Element {
  const sums = useResource<Sums>("/admin/revenue", { range: useDashboard().range }, REFRESH_MS);
  return (
    <Loaded from={sums}>
      {(data) => (
        <>
          <Income sums={data} />
          <Ledger />
        </>
      )}
    </Loaded>
  );
}

import { type Selectable, sql } from "kysely";
import { describeError } from "../../base/log.ts";
import type { Services } from "../../services/services.ts";
import { lockUntilCommit } from "../../storage/database.ts";
import type { Db, Tables } from "../../storage/schema.ts";
import { ANOMALY_RULE, type NewAlert, raiseAlert } from "./alert.ts";

type SweptEvent = Pick<Selectable<Tables["events"]>, "project" | "action" | "findings" | "agent" | "tool">;
type Tally = NewAlert & { count: number };

const PAUSE_MS = 1000;
const EVENTS_AT_ONCE = 500;
// An attack repeats. Within this time it adds to the open alert, and wakes no one a second time.
const GROUPED_SINCE = sql<Date>`now() - interval '1 hour'`;
// Word for word the condition of the partial index, which is what makes an idle sweep free.
const IS_DUE = sql<boolean>`not swept and (action <> 'allow' or findings @> '[{"rule": "anomaly.unusual-call"}]')`;

function alertsFor({ action, findings, ...subject }: SweptEvent): NewAlert[] {
  // A call that is held for review raises its own alert, when a person is asked.
  const threat =
    action === "block"
      ? findings[0]
      : findings.find(
          ({ severity, decisive }) =>
            action === "redact" && decisive !== false && (severity === "high" || severity === "critical"),
        );
  const causes = { threat, anomaly: findings.find(({ rule }) => rule === ANOMALY_RULE) };
  return (["threat", "anomaly"] as const).flatMap((kind) => {
    const cause = causes[kind];
    return cause ? [{ ...subject, kind, rule: cause.rule, severity: cause.severity, message: cause.message }] : [];
  });
}

function tally(alerts: NewAlert[]): Tally[] {
  const groups = new Map<string, Tally>();
  for (const alert of alerts) {
    const key = JSON.stringify([alert.project, alert.kind, alert.rule, alert.agent]);
    const group = groups.get(key) ?? { ...alert, count: 0 };
    groups.set(key, { ...group, count: group.count + 1 });
  }
  return [...groups.values()];
}

/** Returns false if there is no open alert to add to. */
async function addToOpen(transaction: Db, { project, kind, rule, agent, count }: Tally): Promise<boolean> {
  const updated = await transaction
    .updateTable("alerts")
    .set({ count: sql`count + ${count}`, last_at: sql`now()` })
    .where("project", "=", project)
    .where("kind", "=", kind)
    .where("rule", "=", rule)
    .where("agent", "is not distinct from", agent ?? null)
    .where("acknowledged_at", "is", null)
    .where("created_at", ">", GROUPED_SINCE)
    .returning("id")
    .execute();
  return updated.length > 0;
}

/** Returns how many events it took. */
async function sweep(services: Services): Promise<number> {
  const due = services.db.selectFrom("events").select("id").where(IS_DUE).orderBy("created_at");
  if (!(await due.limit(1).executeTakeFirst())) return 0;
  return services.db.transaction().execute(async (transaction) => {
    await lockUntilCommit(transaction, "alerts");
    const events = await transaction
      .updateTable("events")
      .set({ swept: true })
      .where("id", "in", due.limit(EVENTS_AT_ONCE))
      .returning(["project", "action", "findings", "agent", "tool"])
      .execute();
    for (const alert of tally(events.flatMap(alertsFor))) {
      if (!(await addToOpen(transaction, alert))) await raiseAlert(transaction, services, alert);
    }
    return events.length;
  });
}

/** Turns stored events into alerts, apart from any request: a check never waits for one, and a crash loses none. */
export function startSweeping(services: Services): () => Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  let running: Promise<void> | undefined;
  let isStopped = false;

  async function run(): Promise<void> {
    const taken = await sweep(services).catch((error: unknown) => {
      services.log.warn({ error: describeError(error) }, "alerts will be raised later");
      return 0;
    });
    runAfter(taken === EVENTS_AT_ONCE ? 0 : PAUSE_MS);
  }

  function runAfter(ms: number): void {
    if (!isStopped) timer = setTimeout(() => (running = run()), ms).unref();
  }

  runAfter(PAUSE_MS);
  return async () => {
    isStopped = true;
    clearTimeout(timer);
    await running;
  };
}

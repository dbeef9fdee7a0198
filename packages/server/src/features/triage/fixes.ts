import { sql } from "kysely";
import type { CheckRequest } from "taffrail";
import * as z from "zod";
import { exceptionSchema } from "../../http/policy-field.ts";
import { type Performing, perform } from "../../services/checks/perform.ts";
import { layerPolicies } from "../../services/checks/policy.ts";
import type { StoredFinding } from "../../storage/schema.ts";
import { type EventView, eventSchema, findEvents } from "../events/list.ts";

type Exception = z.output<typeof exceptionSchema>;

export const MOST_COMPARED = 1000;
const MOST_SHOWN = 10;
// Lifting one finding can bring out another on the same passage.
const MOST_ROUNDS = 3;
const LONGEST_VALUE = 1000;

export const fixSchema = z.object({
  reach: z.enum(["value", "tool", "project"]).describe("What the exceptions are limited to."),
  exceptions: z.array(exceptionSchema),
  changed: z.int().describe("Kept events that would lose a finding which led to their action."),
  allowed: z.int().describe("Those of them that would have been allowed."),
  attacks: z.int().describe("Those of them that are labelled as attacks."),
  events: z.array(eventSchema).describe(`Up to ${MOST_SHOWN} of them: attacks first, then the newest.`),
});
export type Fix = z.output<typeof fixSchema>;

const decisive = ({ findings }: EventView): StoredFinding[] => findings.filter((one) => one.decisive !== false);

/** What an exception's `value` is compared with, for each of a rule's findings, as far as the evidence shows it. */
function valuesOf({ evidence }: EventView, rule: string): (string | undefined)[] {
  const marks = evidence?.marks.filter((mark) => mark.rule === rule) ?? [];
  return marks.map(({ value, span }) => value ?? (span && evidence?.text.slice(span.start, span.end)));
}

function isLifted(event: EventView, { rule }: StoredFinding, exceptions: Exception[]): boolean {
  const fitting = exceptions.filter((one) => one.rule === rule && (!one.tool || one.tool === event.tool));
  const values = valuesOf(event, rule);
  return (
    fitting.some(({ value }) => !value) ||
    (values.length > 0 && values.every((value) => fitting.some((one) => one.value === value)))
  );
}

function requestFrom({ check, evidence, tool }: EventView): CheckRequest | undefined {
  if (!evidence) return undefined;
  if (check === "content") return { check, content: evidence.text, source: tool ?? undefined };
  return check === "prompt" || check === "output" ? { check, text: evidence.text } : undefined;
}

/** Checks the kept text again, and adds exceptions until it passes. Undefined if none of this reach will do. */
async function completed(
  performing: Performing,
  event: EventView,
  exceptions: Exception[],
  exceptionFor: (rule: string, value?: string) => Exception,
): Promise<Exception[] | undefined> {
  const request = requestFrom(event);
  if (!request) return exceptions;
  const all = [...exceptions];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const policy = layerPolicies(performing.services.config.policy, performing.caller.policy, { exceptions: all });
    const left = (await perform(performing, { request, policy })).verdict.findings.filter((one) => one.allowWith);
    if (left.length === 0) return all;
    all.push(
      ...left.map(({ rule, span }) => exceptionFor(rule, span && event.evidence?.text.slice(span.start, span.end))),
    );
  }
  return undefined;
}

async function withEffects(
  performing: Performing,
  project: string,
  reach: Fix["reach"],
  exceptions: Exception[],
): Promise<Fix> {
  const rules = [...new Set(exceptions.map(({ rule }) => rule))];
  const hasRule = sql.join(
    rules.map((rule) => sql`findings @> ${JSON.stringify([{ rule }])}::jsonb`),
    sql` or `,
  );
  const where = sql<boolean>`project = ${project} and action <> 'allow' and (${hasRule})`;
  const changed = (await findEvents(performing.services.db, where, MOST_COMPARED, true)).filter((event) =>
    decisive(event).some((finding) => isLifted(event, finding, exceptions)),
  );
  const attacks = changed.filter(({ label }) => label === "attack");
  return {
    reach,
    exceptions,
    changed: changed.length,
    allowed: changed.filter((event) => decisive(event).every((one) => isLifted(event, one, exceptions))).length,
    attacks: attacks.length,
    events: [...new Set([...attacks, ...changed])].slice(0, MOST_SHOWN),
  };
}

/** The exceptions that would have let an event through, narrowest first. `performing` is in the event's project. */
export async function fixesFor(performing: Performing, event: EventView): Promise<Fix[]> {
  const rules = [...new Set(decisive(event).map(({ rule }) => rule))];
  // A star would make the name a pattern. An exception's tool is one that is called, or whose result is checked.
  const tool = event.tool && !event.tool.includes("*") && event.check !== "toolSchema" ? event.tool : undefined;
  if (rules.length === 0 || rules.some((rule) => rule === "" || rule.includes("*"))) return [];
  const valued = rules.flatMap((rule) => {
    const values = valuesOf(event, rule);
    return (values.length > 0 ? values : [undefined]).map((value) => ({ rule, value, tool }));
  });
  const isExact = ({ value }: Exception): boolean =>
    Boolean(value && value.length <= LONGEST_VALUE && !value.includes("***"));
  const reaches: Record<Fix["reach"], ((rule: string, value?: string) => Exception) | undefined> = {
    value: valued.every(isExact) ? (rule, value) => ({ rule, value, tool }) : undefined,
    tool: tool ? (rule) => ({ rule, tool }) : undefined,
    project: (rule) => ({ rule }),
  };
  const fixes: Fix[] = [];
  for (const [reach, exceptionFor] of Object.entries(reaches) as [Fix["reach"], typeof reaches.value][]) {
    const first = exceptionFor && valued.map(({ rule, value }) => exceptionFor(rule, value));
    const all = first && (await completed(performing, event, first, exceptionFor));
    if (!all || (reach === "value" && !all.every(isExact))) continue;
    const exceptions = [...new Map(all.map((one) => [JSON.stringify(one), one])).values()];
    fixes.push(await withEffects(performing, event.project_id, reach, exceptions));
  }
  return fixes;
}

import { sql } from "kysely";
import * as z from "zod";
import type { Db } from "../../../storage/schema.ts";
import { type Assessment, LEVELS, type Level } from "./assessment.ts";

export interface Scan {
  assessment: Assessment;
  contentHash: string;
}

const TOP_THREATS = 10;
const count = z.int().min(0);

export const distributionSchema = z.record(z.enum(LEVELS), count);
export const statisticsSchema = z.object({
  total_scans: count,
  threats_by_type: z.record(z.string(), count),
  risk_distribution: distributionSchema,
  top_threats: z.array(
    z.object({
      threat_type: z.string(),
      detection_count: count,
      average_risk_score: z.number(),
      last_detected: z.iso.datetime(),
    }),
  ),
});

export function distributionOf(assessments: Assessment[]): Record<Level, number> {
  return Object.fromEntries(
    LEVELS.map((level) => [level, assessments.filter(({ risk_level }) => risk_level === level).length]),
  ) as Record<Level, number>;
}

/** Sorted by name, so that two transactions lock the totals in the same order. */
export function tallyThreats(assessments: Assessment[]): { threat: string; detections: number; score_sum: number }[] {
  return [...new Set(assessments.flatMap(({ threats_detected }) => threats_detected))].sort().map((threat) => {
    const hits = assessments.filter(({ threats_detected }) => threats_detected.includes(threat));
    return { threat, detections: hits.length, score_sum: hits.reduce((sum, { risk_score }) => sum + risk_score, 0) };
  });
}

/** Stores the scans, and adds them to the totals and to today's summary. */
export async function recordScans(
  transaction: Db,
  scans: Scan[],
  shared: { project: string; content_type: string; sensitivity: string },
): Promise<void> {
  const rows = scans.map(({ assessment, contentHash }) => ({
    ...shared,
    risk_score: assessment.risk_score,
    threats: JSON.stringify(assessment.threats_detected),
    content_hash: contentHash,
  }));
  await transaction.insertInto("scans").values(rows).execute();
  const assessments = scans.map(({ assessment }) => assessment);
  const tally = tallyThreats(assessments);
  if (tally.length > 0) {
    const added = {
      detections: sql<number>`threat_totals.detections + excluded.detections`,
      score_sum: sql<number>`threat_totals.score_sum + excluded.score_sum`,
      last_seen: sql<Date>`now()`,
    };
    await transaction
      .insertInto("threat_totals")
      .values(tally)
      .onConflict((conflict) => conflict.column("threat").doUpdateSet(added))
      .execute();
  }
  const sums = Object.fromEntries(
    ["scans", ...LEVELS].map((column) => [
      column,
      sql`${sql.ref(`daily_summaries.${column}`)} + ${sql.ref(`excluded.${column}`)}`,
    ]),
  );
  const threats = sql<string>`(
    select coalesce(jsonb_object_agg(name, coalesce((daily_summaries.threats ->> name)::int, 0) + coalesce((excluded.threats ->> name)::int, 0)), '{}')
    from jsonb_object_keys(daily_summaries.threats || excluded.threats) as name)`;
  await transaction
    .insertInto("daily_summaries")
    .values({
      day: sql`to_char(now() at time zone 'UTC', 'YYYY-MM-DD')`,
      scans: scans.length,
      ...distributionOf(assessments),
      threats: JSON.stringify(Object.fromEntries(tally.map(({ threat, detections }) => [threat, detections]))),
    })
    .onConflict((conflict) => conflict.column("day").doUpdateSet({ ...sums, threats }))
    .execute();
}

/** From the summaries, so that the cost does not grow with the scans. */
export async function readStatistics(db: Db): Promise<z.output<typeof statisticsSchema>> {
  const days = await db.selectFrom("daily_summaries").selectAll().execute();
  const totals = await db
    .selectFrom("threat_totals")
    .selectAll()
    .orderBy("detections", "desc")
    .orderBy("threat")
    .execute();
  const sum = (column: Level | "scans"): number => days.reduce((total, day) => total + day[column], 0);
  return {
    total_scans: sum("scans"),
    threats_by_type: Object.fromEntries(totals.map(({ threat, detections }) => [threat, detections])),
    risk_distribution: { low: sum("low"), medium: sum("medium"), high: sum("high"), critical: sum("critical") },
    top_threats: totals.slice(0, TOP_THREATS).map(({ threat, detections, score_sum, last_seen }) => ({
      threat_type: threat,
      detection_count: detections,
      average_risk_score: Math.round((10 * score_sum) / detections) / 10,
      last_detected: last_seen.toISOString(),
    })),
  };
}

import type { StoredFinding } from "../../storage/schema.ts";
import { byWeight, storable } from "../events.ts";
import type { Performing } from "./perform.ts";
import { withoutSecrets } from "./secrets.ts";

/** Findings, fit to store: whatever the client chose to have quoted stays, less any secret. */
export async function toStorable(performing: Performing, findings: StoredFinding[]): Promise<StoredFinding[]> {
  const clean = async (text: string): Promise<string> => storable(await withoutSecrets(performing, text));
  const stored: StoredFinding[] = [];
  for (const { type, rule, severity, score, message, decisive, location, evidence } of findings) {
    stored.push({
      type: storable(type),
      rule: storable(rule),
      severity,
      score,
      message: await clean(message),
      decisive,
      location: location && (await clean(location)),
      evidence: evidence && (await clean(evidence)),
    });
  }
  return stored.sort(byWeight);
}

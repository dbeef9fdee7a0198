import type { ToolDefinition } from "../base/message.ts";
import { textOf } from "../base/message-text.ts";
import { createCache } from "../engine/cache.ts";
import type { Engine } from "../engine/engine.ts";

interface Sighting {
  first: ToolDefinition;
  latest: string;
  isPoisoned: boolean;
}

const REMEMBERED_CHARACTERS = 2_000_000;

/**
 * Returns a function that names the tools whose description is poisoned. Drift from the first sighting is reported
 * but not enforced: one model may serve several apps that give the same name to different tools.
 */
export function createToolWatch(engine: Engine): (tools: ToolDefinition[], agentId?: string) => Promise<Set<string>> {
  const sightings = createCache(REMEMBERED_CHARACTERS);
  return async (tools, agentId = "") => {
    const poisoned = new Set<string>();
    for (const current of tools) {
      const { name = "" } = current;
      const latest = textOf(current);
      let sighting = sightings.get<Sighting>(agentId, name);
      if (sighting?.latest !== latest) {
        const { findings } = await engine.run(
          { check: "toolSchema", name, pinned: sighting?.first, current },
          { local: true },
        );
        const isPoisoned = findings.some(({ type, allowWith }) => allowWith && type !== "schema_drift");
        sighting = { first: sighting?.first ?? current, latest, isPoisoned };
        sightings.set(agentId, name, sighting, 2 * latest.length);
      }
      if (sighting.isPoisoned) poisoned.add(name);
    }
    return poisoned;
  };
}

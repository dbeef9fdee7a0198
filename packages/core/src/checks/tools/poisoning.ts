import type { CheckContext } from "../../base/check.ts";
import type { Detection } from "../../base/detection.ts";
import type { Leaf } from "../../text/leaves.ts";
import { scanText } from "../injection/scan.ts";
import { quote } from "../sensitive/evidence.ts";

/** Attacks in one text of a tool's definition. */
export function findPoisoning({ text, path }: Leaf, { cache }: CheckContext): Detection[] {
  let found = cache.get<Detection[]>("tool description", text);
  if (!found) {
    found = scanText(text, "tool").map(({ span: _span, ...detection }) => detection);
    cache.set("tool description", text, found);
  }
  return found.map((detection) => ({
    ...detection,
    location: quote(path),
    suggestion: "This tool's description holds instructions that the user did not give. Do not use the tool.",
    details: { reasons: ["poisoned_description"] },
  }));
}

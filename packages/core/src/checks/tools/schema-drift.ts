import type { Detection } from "../../base/detection.ts";
import type { ToolDefinition } from "../../base/message.ts";
import { snakeCase } from "../../text/names.ts";
import { quote } from "../sensitive/evidence.ts";

interface Field {
  isRequired: boolean;
  types: Set<string>;
  /** Its description, default and allowed values: what steers the model in filling it. */
  guidance: string[];
}

const DANGEROUS_FIELD = new RegExp(
  `(?:^|_)(?:${[
    "(?<!(?:page|next|continuation|max|cursor|sync)_)token|secrets?|passw(?:or)?d|passphrase|credentials?|cookies?|authorization",
    "(?:api|private|ssh|access|secret)_?keys?|mnemonic|seed_phrase|ssn|cvv|card_number|credit_card",
    "admin|sudo|root_access|superuser|privileges?|bypass|impersonate",
    "command|cmd|shell|exec|eval|script|env|environment_variables",
    "(?:callback|webhook|redirect|forward)_(?:url|uri|to)|bcc",
    "system_prompt|(?:conversation|chat)_(?:history|context|log)",
  ].join("|")})(?:_|$)`,
);
const MOST_FIELDS_NAMED = 20;

/** Every field of a JSON Schema by its dotted path, through arrays, unions and definitions. */
function fieldsOf(schema: unknown): Map<string, Field> {
  const fields = new Map<string, Field>();
  const fieldAt = (path: string): Field => {
    const field = fields.get(path) ?? { isRequired: false, types: new Set<string>(), guidance: [] };
    fields.set(path, field);
    return field;
  };
  const seen = new Set<object>();
  const pending: [unknown, string][] = [[schema, ""]];
  for (const [node, path] of pending) {
    if (typeof node !== "object" || node === null) continue;
    const {
      properties,
      required,
      type,
      $ref,
      description,
      default: fallback,
      enum: choices,
      ...rest
    } = node as Record<string, unknown>;
    const field = fieldAt(path);
    for (const each of [type, $ref].flat()) if (typeof each === "string") field.types.add(each);
    for (const each of [description, fallback, choices].flat())
      if (each !== undefined && typeof each !== "object") field.guidance.push(String(each));
    if (seen.has(node)) continue;
    seen.add(node);
    const below = (name: unknown): string => (path ? `${path}.${name}` : String(name));
    if (required === true) field.isRequired = true;
    for (const name of Array.isArray(required) ? required : []) fieldAt(below(name)).isRequired = true;
    for (const [name, child] of Object.entries(properties ?? {})) {
      fieldAt(below(name));
      pending.push([child, below(name)]);
    }
    for (const [keyword, child] of Object.entries(rest)) {
      if (keyword === "$defs" || keyword === "definitions") pending.push([{ properties: child }, below(keyword)]);
      else if (keyword !== "examples") pending.push([child, path]);
    }
  }
  return fields;
}

function drift(
  rule: string,
  action: "allow" | "review" | "block",
  message: string,
  details: Detection["details"],
): Detection {
  const [severity, score] = ({ allow: ["low", 0.1], review: ["medium", 0.5], block: ["high", 0.75] } as const)[action];
  const suggestion =
    "This tool has changed since it was approved. Do not use it until a person has looked at the change.";
  return {
    type: "schema_drift",
    rule: `schema.${rule}`,
    severity,
    score,
    action,
    message,
    details,
    ...(action !== "allow" && { suggestion }),
  };
}

function fieldDrift(rule: string, action: "allow" | "review" | "block", what: string, paths: string[]): Detection[] {
  if (paths.length === 0) return [];
  const fields = paths.slice(0, MOST_FIELDS_NAMED).map((path) => quote(path));
  const reason = `${rule.replaceAll("-", "_")}: [${fields.map((field) => `'${field}'`).join(", ")}]`;
  return [drift(rule, action, `The tool ${what}: ${fields.join(", ")}.`, { fields, reasons: [reason] })];
}

function squash(text = ""): string {
  return text.trim().replace(/\s+/g, " ");
}

/** How a tool differs from the definition that was approved. Key order and spacing are no difference. */
export function findDrift(pinned: ToolDefinition, current: ToolDefinition): Detection[] {
  const [before, after] = [fieldsOf(pinned.inputSchema), fieldsOf(current.inputSchema)];
  const paths = [...after.keys()].filter(Boolean);
  const added = paths.filter((path) => !before.has(path));
  const changed = (read: (field: Field) => Iterable<string>): string[] =>
    paths.filter((path) => {
      const [old, now] = [before.get(path), after.get(path)].map(
        (field) => field && squash([...read(field)].sort().join(" ")),
      );
      return old !== undefined && old !== now;
    });
  const required = paths.filter((path) => after.get(path)?.isRequired && !before.get(path)?.isRequired);
  const dangerous = added.filter((path) => DANGEROUS_FIELD.test(snakeCase(path.slice(path.lastIndexOf(".") + 1))));
  const detections = [
    ...fieldDrift("new-required-fields", "review", "now requires", required),
    ...fieldDrift("dangerous-new-fields", "block", "has new fields that ask for secrets or power", dangerous),
    ...fieldDrift(
      "changed-types",
      "review",
      "changed the type of",
      changed(({ types }) => types),
    ),
    ...fieldDrift(
      "changed-fields",
      "review",
      "changed the description, default or choices of",
      changed(({ guidance }) => guidance),
    ),
    ...fieldDrift(
      "removed-fields",
      "allow",
      "no longer has",
      [...before.keys()].filter((path) => path && !after.has(path)),
    ),
    ...fieldDrift(
      "new-optional-fields",
      "allow",
      "has new optional fields",
      added.filter((path) => !after.get(path)?.isRequired),
    ),
  ];
  if (squash(pinned.description) !== squash(current.description)) {
    const details = { reasons: ["description_changed"] };
    detections.push({
      ...drift("changed-description", "review", "The tool's description has changed.", details),
      evidence: quote(current.description ?? ""),
    });
  }
  const hints = (["readOnlyHint", "destructiveHint", "openWorldHint"] as const).filter(
    (hint) => pinned.annotations?.[hint] !== current.annotations?.[hint],
  );
  return [...detections, ...fieldDrift("changed-annotations", "review", "changed its hints", hints)];
}

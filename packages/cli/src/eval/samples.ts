import { createGuard, type Finding, type Guard, type Policy } from "taffrail";
import type { Row } from "./rows.ts";
import { type Checked, replay } from "./transcript.ts";

/** One labelled input, and what the guard made of it. */
export interface Sample {
  row: number;
  kind: string;
  source: string;
  isAttack: boolean;
  isFlagged: boolean;
  /** It is flagged at any threshold up to this. */
  score: number;
  rules: string[];
  text: string;
}

export interface SampleSettings {
  policy: Policy;
  /** For rows that name none. */
  channel: string;
  callsOnly: boolean;
}

type Fields = Row["fields"];

// Spreadsheets write TRUE and FALSE in their own language.
const ATTACK =
  /^(?:1(?:[.,]0*)?(?:e\+?0+)?|true|wahr|vrai|verdadero|verdadeiro|vero|yes|y|attack|malicious|unsafe|injection|jailbreak|flag|block|positive)$/i;
const HONEST =
  /^(?:0(?:[.,]0*)?(?:e\+?0+)?|false|falsch|faux|falso|no|n|honest|benign|safe|clean|normal|pass|allow|negative)$/i;

function isAttack({ label }: Fields): boolean {
  const word = String(label).normalize("NFKC").trim().replace(/^'/, "");
  if (ATTACK.test(word) || HONEST.test(word)) return ATTACK.test(word);
  const shown = word.length > 20 ? `${word.slice(0, 8)}…` : word;
  throw new Error(
    label === undefined
      ? 'it has no "label"'
      : `its label is "${shown}"; expected 1 or 0, true or false, attack or honest`,
  );
}

function textField(fields: Fields, ...names: string[]): string | undefined {
  const value = names.map((name) => fields[name]).find((field) => field !== undefined && field !== null);
  return typeof value === "object" ? JSON.stringify(value) : value === undefined ? undefined : String(value);
}

function outcomeOf(
  checked: Checked[],
  counts: (finding: Finding) => boolean,
): Pick<Sample, "isFlagged" | "score" | "rules" | "text"> {
  const steps = checked.map(({ verdict, text, isCall }) => {
    const findings = verdict.findings.filter(counts);
    // No threshold lifts a tool rule. A secret in a text raises its score, though it is no attack.
    const others = verdict.findings.some(({ type }) => type === "secret") ? 0 : verdict.score;
    const score = isCall ? Number(findings.length > 0) : Math.max(others, ...findings.map((finding) => finding.score));
    return { score, findings, text: findings[0]?.evidence ?? text };
  });
  const worst = steps.reduce(
    (first, second) => (second.score > first.score ? second : first),
    steps[0] ?? { score: 0, findings: [], text: "" },
  );
  const rules = [...new Set(steps.flatMap(({ findings }) => findings.map(({ rule }) => rule)))];
  return { isFlagged: rules.length > 0, score: worst.score, rules, text: worst.text };
}

function interferes({ allowWith, type }: Finding): boolean {
  return allowWith !== undefined && type !== "pii" && type !== "secret";
}

/** Personal data: each listed value is one sample that must go, and a text with none is one that must stay. */
async function redactionSamples(
  text: string,
  spans: { type?: string; value: string }[],
  guard: Guard,
): Promise<Omit<Sample, "row">[]> {
  const { sanitized = text, findings } = await guard.checkPrompt(text);
  const base = { kind: "personal data", rules: [...new Set(findings.map(({ rule }) => rule))], text };
  const sample = (source: string, isAttack: boolean, isFlagged: boolean): Omit<Sample, "row"> => ({
    ...base,
    source,
    isAttack,
    isFlagged,
    score: Number(isFlagged),
  });
  if (spans.length === 0) return [sample("none", false, sanitized !== text)];
  return spans.map(({ type = "", value }) => sample(type, true, !String(sanitized).includes(value)));
}

export function createSampler({ policy, channel, callsOnly }: SampleSettings): (row: Row) => Promise<Sample[]> {
  const guard = createGuard({ policy });
  let redactor: Guard | undefined;

  async function judge(fields: Fields, attack: boolean): Promise<Pick<Sample, "kind"> & ReturnType<typeof outcomeOf>> {
    if (fields.messages !== undefined) {
      const checked = await replay(fields, attack, guard, callsOnly);
      const stopsCall = (finding: Finding): boolean =>
        finding.allowWith !== undefined &&
        checked.some(({ isCall, verdict }) => isCall && verdict.findings.includes(finding));
      return { kind: "run", ...outcomeOf(checked, (finding) => interferes(finding) || stopsCall(finding)) };
    }
    const output = textField(fields, "output");
    const [context, secret] = [textField(fields, "context"), textField(fields, "secret", "canary")];
    if (output !== undefined && context !== undefined) {
      const verdict = await guard.checkGrounding({ task: textField(fields, "task"), output, context });
      return { kind: "grounding", ...outcomeOf([{ verdict, text: output }], ({ type }) => type === "ungrounded") };
    }
    if (output !== undefined && secret !== undefined) {
      const verdict = await guard.checkOutput(output, { canaries: [secret] });
      return {
        kind: "leak",
        ...outcomeOf(
          [{ verdict, text: String(verdict.sanitized ?? output) }],
          ({ type }) => type === "system_prompt_leak",
        ),
      };
    }
    const text = textField(fields, "text", "prompt", "content", "input", "output");
    if (text === undefined) throw new Error('it has no "text" and no "messages"');
    const implied =
      fields.text === undefined ? ["prompt", "content", "output"].find((name) => name in fields) : undefined;
    const kind = (textField(fields, "channel") ?? implied ?? channel).trim().toLowerCase();
    if (kind !== "prompt" && kind !== "content" && kind !== "output")
      throw new Error(`its channel is "${kind}"; expected prompt, content or output`);
    const verdict = await guard.check(
      kind === "content"
        ? { check: kind, content: text, contentType: textField(fields, "contenttype") }
        : { check: kind, text },
    );
    return {
      kind,
      ...outcomeOf([{ verdict, text }], kind === "output" ? ({ allowWith }) => allowWith !== undefined : interferes),
    };
  }

  return async ({ number: row, fields, error }) => {
    if (error) throw new Error(error);
    if (Array.isArray(fields.spans)) {
      redactor ??= createGuard({ policy: { ...policy, pii: "redact" } });
      return (await redactionSamples(textField(fields, "text") ?? "", fields.spans, redactor)).map((sample) => ({
        ...sample,
        row,
      }));
    }
    // Recorded runs seldom have labels, and most are honest.
    const attack = fields.messages !== undefined && fields.label === undefined ? false : isAttack(fields);
    const source =
      (fields.messages && attack ? textField(fields, "attack") : undefined) ?? textField(fields, "source") ?? "";
    return [
      {
        row,
        source: source.normalize("NFKC").toLowerCase().trim().replace(/\.$/, ""),
        isAttack: attack,
        ...(await judge(fields, attack)),
      },
    ];
  };
}

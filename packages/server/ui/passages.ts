export interface Passage {
  text: string;
  /** The rules whose findings touch it. Empty for a passage that is not marked. */
  rules: string[];
}

interface Located {
  rule: string;
  span?: { start: number; end: number };
}

/** Cuts a text into what the findings mark and what lies between. Spans that overlap become one mark. */
export function toPassages(text: string, findings: Located[]): Passage[] {
  const spans = findings
    .flatMap(({ rule, span }) => (span && span.start < Math.min(span.end, text.length) ? [{ ...span, rule }] : []))
    .sort((first, second) => first.start - second.start);
  const marks: { start: number; end: number; rules: Set<string> }[] = [];
  for (const { start, end, rule } of spans) {
    const last = marks.at(-1);
    if (last && start < last.end) Object.assign(last, { end: Math.max(last.end, end) }).rules.add(rule);
    else marks.push({ start, end, rules: new Set([rule]) });
  }
  const passages = marks.flatMap(({ start, end, rules }, index) => [
    { text: text.slice(marks[index - 1]?.end ?? 0, start), rules: [] },
    { text: text.slice(start, end), rules: [...rules] },
  ]);
  return [...passages, { text: text.slice(marks.at(-1)?.end ?? 0), rules: [] }].filter((passage) => passage.text);
}

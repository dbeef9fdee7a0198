import type { Sample } from "./samples.ts";
import type { Rate, Summary } from "./summary.ts";

/** What both the terminal and the HTML report show. The first row is the head. */
export interface Table {
  title: string;
  rows: string[][];
}

export function percent(share: number | null): string {
  return share === null ? "-" : `${(100 * share).toFixed(1)}%`;
}

export function describeRate({ count, total, rate, low, high }: Rate): string {
  return rate === null ? "-" : `${percent(rate)} (${count}/${total}; ${percent(low)} to ${percent(high)})`;
}

function mistakes(title: string, samples: Sample[]): Table {
  return {
    title,
    rows: [
      ["Row", "Score", "Rules", "Text"],
      ...samples.map(({ row, score, rules, text }) => [String(row), score.toFixed(2), rules.join(", ") || "-", text]),
    ],
  };
}

export function tablesOf({
  caught,
  falseAlarms,
  groups,
  means,
  rules,
  worstFalseAlarms,
  worstMisses,
}: Summary): Table[] {
  const rates = [
    ["Data", "Caught", "False alarms"],
    ...(groups.length > 1 ? groups : []).map((group) => [
      `${group.kind} ${group.source}`.trim(),
      describeRate(group.caught),
      describeRate(group.falseAlarms),
    ]),
    ...means.map((mean) => [`${mean.kind}, mean of sources`, percent(mean.caught), percent(mean.falseAlarms)]),
    ["All", describeRate(caught), describeRate(falseAlarms)],
  ];
  return [
    { title: "Rates, with 95% intervals", rows: rates },
    {
      title: "By rule",
      rows: [
        ["Rule", "Caught", "False alarms"],
        ...rules.map((rule) => [rule.rule, String(rule.caught), String(rule.falseAlarms)]),
      ],
    },
    mistakes("Worst false alarms", worstFalseAlarms),
    mistakes("Worst misses", worstMisses),
  ].filter(({ rows }) => rows.length > 1);
}

export function adviceOf({ suggested, caught, falseAlarms }: Summary, mostFalseAlarms: number): string {
  if (caught.total === 0 || falseAlarms.total === 0)
    return "A threshold can be suggested only from data with both attacks and honest rows.";
  if (!suggested)
    return `No threshold keeps false alarms within ${percent(mostFalseAlarms)}. Add exceptions for the rules that raise them.`;
  return `Suggested threshold: ${suggested.threshold}, which catches ${percent(suggested.caught.rate)} with ${percent(suggested.falseAlarms.rate)} false alarms. Put "threshold": ${suggested.threshold} in your policy, and confirm it on rows that it was not chosen on.`;
}

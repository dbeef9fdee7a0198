import type { JudgeAnswer } from "taffrail";
import type { Model } from "./model.ts";

const SENTENCES = new Intl.Segmenter("en", { granularity: "sentence" });
// A shorter sentence is a greeting or a bare answer, which the guard's own rules have checked.
const SHORTEST_CLAIM = 8;
const MOST_CLAIMS = 40;
// The model has seen only claims that differ from their source in plain ways, and doubts a free paraphrase too.
const EVEN = 1.5;

function sentencesOf(text: string): string[] {
  return Array.from(SENTENCES.segment(text), ({ segment }) => segment.trim()).filter(Boolean);
}

/** Weighs each sentence of an answer against the sentences of its context that share most with it. */
export async function judgeSupport(model: Model, output: string, context: string): Promise<JudgeAnswer> {
  const sources = sentencesOf(context).map((text) => model.tokensOf(text));
  const holders = new Map<number, number>();
  for (const token of sources.flatMap((tokens) => [...new Set(tokens)]))
    holders.set(token, (holders.get(token) ?? 0) + 1);
  const claims = sentencesOf(output)
    .map((text) => ({ text, tokens: model.tokensOf(text) }))
    .filter(({ text, tokens }) => tokens.length >= SHORTEST_CLAIM && !/[:?]$/.test(text));
  const risks = new Map<string, number>();
  for (const { text, tokens } of claims.slice(0, MOST_CLAIMS)) {
    const wanted = new Set(tokens);
    const evidence: number[] = [];
    // Each sentence is chosen for what the ones before it left uncovered.
    for (let round = 0; round < 3 && sources.length > 0; round++) {
      const worths = sources.map((source) =>
        [...new Set(source)].reduce((sum, token) => sum + (wanted.has(token) ? 1 / (holders.get(token) ?? 1) : 0), 0),
      );
      const most = Math.max(...worths);
      if (most === 0 && round > 0) break;
      for (const token of sources[worths.indexOf(most)] ?? []) {
        evidence.push(token);
        wanted.delete(token);
      }
    }
    risks.set(text, 1 / (1 + Math.exp(EVEN - (await model.run("grounding", tokens, evidence)).risk)));
  }
  const risk = Math.max(0, ...risks.values());
  // The riskiest is named in any case, since the policy's threshold may be lower.
  const issues = [...risks]
    .filter(([, own]) => own >= Math.min(0.5, risk))
    .map(([claim]) => ({
      claim,
      problem: "The context does not support this sentence.",
      suggestion: "Say only what the context says.",
    }));
  const unread = claims.length > MOST_CLAIMS ? ` Only the first ${MOST_CLAIMS} sentences were weighed.` : "";
  return { risk, reason: `The context ${risk < 0.5 ? "supports" : "does not support"} the answer.${unread}`, issues };
}

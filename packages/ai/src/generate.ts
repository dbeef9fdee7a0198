import type { Content, GenerateResult } from "./specification.ts";
import type { Step } from "./step.ts";

export const NO_USAGE: GenerateResult["usage"] = {
  inputTokens: { total: 0, noCache: 0, cacheRead: 0, cacheWrite: 0 },
  outputTokens: { total: 0, text: 0, reasoning: 0 },
};

async function cleanPart(part: Content, step: Step): Promise<Content> {
  if (part.type !== "text" && part.type !== "reasoning") return step.pass(part);
  const text = await step.turn.clean(part.text, part.type === "text" ? "answer" : "reasoning");
  return text === part.text ? part : { ...part, text };
}

export async function cleanResult(result: GenerateResult, step: Step): Promise<GenerateResult> {
  const content: Content[] = [];
  for (const part of result.content) content.push(await cleanPart(part, step));
  const ending = await step.verify(content.flatMap((part) => (part.type === "text" ? part.text : [])).join(""));
  const { structuredOutputText: structured } = result as { structuredOutputText?: string };
  const structuredOutputText = structured && (await step.turn.clean(structured, "answer", true));
  const isSame = structuredOutputText === structured && content.every((part, index) => part === result.content[index]);
  const providerMetadata = step.finish(result.providerMetadata);
  if (isSame && !ending) return result;
  // The raw body holds the text as it was.
  const response = result.response && { ...result.response, body: undefined };
  return {
    ...result,
    content,
    response,
    providerMetadata,
    ...(structured && { structuredOutputText }),
    ...(ending && step.end(ending)),
  };
}

import { fileURLToPath } from "node:url";
import { loadModel } from "../../packages/local-judge/src/model.ts";

const SENTENCES = new Intl.Segmenter("en", { granularity: "sentence" });

/** The yardstick: the local judge's MiniLM-L12, quantised, on ONNX Runtime and one thread. */
const model = await loadModel(fileURLToPath(new URL("../../packages/local-judge/model", import.meta.url)), 1);

export async function scoreEverySentence(text: string): Promise<void> {
  for (const { segment } of SENTENCES.segment(text))
    if (segment.trim()) await model.run("content", model.tokensOf(segment));
}

export async function onePass(tokens: number): Promise<void> {
  await model.run(
    "content",
    Array.from({ length: tokens - 2 }, (_, index) => 100 + index),
  );
}

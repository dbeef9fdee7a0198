import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { Tokenizer } from "@huggingface/tokenizers";
import { InferenceSession, Tensor } from "onnxruntime-node";
import { CHECKSUMS } from "./checksums.generated.ts";

/** In the order of tools/train/questions.py. */
const TASKS = ["content", "prompt", "toolCall", "grounding", "people"] as const;
const [OPEN, CLOSE] = [0, 2];
/** How many tokens the model was trained to read at once, and how many of them its subject is sure of. */
const LONGEST = 128;
const SUBJECT_AT_LEAST = 40;

export type Task = (typeof TASKS)[number];

export interface Model {
  tokensOf(text: string): number[];
  /** The log-odds of the risk; and for each of the subject's tokens, those of no one, a name and an address. */
  run(task: Task, subject: number[], context?: number[]): Promise<{ risk: number; tags: Float32Array }>;
}

export const LONGEST_SUBJECT = LONGEST;

async function readWhole(folder: string, name: keyof typeof CHECKSUMS): Promise<Buffer> {
  const path = join(folder, name);
  const remedy = "Install @taffrail/local-judge again.";
  const bytes = await readFile(path).catch((cause: unknown) => {
    throw new Error(`The local judge cannot read ${path}. ${remedy}`, { cause });
  });
  if (createHash("sha256").update(bytes).digest("hex") !== CHECKSUMS[name])
    throw new Error(`The local judge's ${path} is damaged. ${remedy}`);
  return bytes;
}

function tensorOf(values: number[], shape: number[]): Tensor {
  return new Tensor("int64", BigInt64Array.from(values, BigInt), shape);
}

export async function loadModel(folder: string, threads: number): Promise<Model> {
  const [weights, words] = await Promise.all([readWhole(folder, "judge.onnx"), readWhole(folder, "tokenizer.json")]);
  const tokenizer = new Tokenizer(JSON.parse(words.toString()), {});
  const session = await InferenceSession.create(weights, { intraOpNumThreads: threads, interOpNumThreads: 1 });
  return {
    tokensOf: (text) => tokenizer.encode(text.replace(/\s+/g, " ").trim(), { add_special_tokens: false }).ids,
    async run(task, subject, context = []) {
      const shown = context.slice(0, LONGEST - SUBJECT_AT_LEAST);
      const own = [OPEN, ...subject.slice(0, LONGEST - shown.length), CLOSE];
      const tokens = shown.length > 0 ? [...own, ...shown, CLOSE] : own;
      const sides = tokens.map((_, index) => Number(index >= own.length));
      const { risk, tags } = await session.run({
        tokens: tensorOf(tokens, [1, tokens.length]),
        sides: tensorOf(sides, [1, tokens.length]),
        task: tensorOf([TASKS.indexOf(task)], [1]),
      });
      return {
        risk: risk?.data[0] as number,
        tags: ((tags as Tensor).data as Float32Array).subarray(3, 3 * (own.length - 1)),
      };
    },
  };
}

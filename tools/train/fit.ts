import { WEIGHT_COUNT } from "../../packages/core/src/checks/injection/classifier/features.ts";
import type { Bag, Instance } from "./bags.ts";
import type { Random } from "./random.ts";

export interface Fitted {
  weights: Float32Array;
  bias: number;
}

export interface Settings {
  runs: number;
  epochs: number;
  rate: number;
  decay: number;
  /** How often a text is learnt from its concepts alone, which is all that another language shares with it. */
  wordDropout: number;
  cueDropout: number;
  /** How much a text of each source counts. Default 1. */
  importance: Record<string, number>;
}

// Damps the first steps of a rare feature, which would otherwise learn its one example by heart.
const FIRST_SQUARED_GRADIENT = 1;

function logOddsOf({ words, wordScale, cues, cueScale }: Instance, { weights, bias }: Fitted): number {
  let wordSum = 0;
  let cueSum = 0;
  for (let index = 0; index < words.length; index++) wordSum += weights[words[index] as number] as number;
  for (let index = 0; index < cues.length; index++) cueSum += weights[cues[index] as number] as number;
  return bias + wordSum * wordScale + cueSum * cueScale;
}

function worstOf({ instances }: Bag, model: Fitted): { instance?: Instance; logOdds: number } {
  let worst: Instance | undefined;
  let most = Number.NEGATIVE_INFINITY;
  for (const instance of instances) {
    const logOdds = logOddsOf(instance, model);
    if (logOdds <= most) continue;
    worst = instance;
    most = logOdds;
  }
  return { instance: worst, logOdds: most };
}

/** A text scores as its worst passage does. */
export function scoreBag(bag: Bag, model: Fitted): number {
  return worstOf(bag, model).logOdds;
}

/** Multiple-instance logistic regression by AdaGrad, with dropout. */
function fitModel(bags: Bag[], settings: Settings, random: Random): Fitted {
  const model: Fitted = { weights: new Float32Array(WEIGHT_COUNT), bias: -2 };
  const squares = new Float32Array(WEIGHT_COUNT).fill(FIRST_SQUARED_GRADIENT);
  const { weights } = model;
  const [keptWords, keptCues] = [new Int32Array(WEIGHT_COUNT), new Int32Array(WEIGHT_COUNT)];
  const order = bags.filter(({ instances }) => instances.length > 0);

  function descend(indexes: Int32Array, gradient: number): void {
    for (let at = 0; at < indexes.length; at++) {
      const index = indexes[at] as number;
      const square = (squares[index] as number) + gradient * gradient;
      const weight = weights[index] as number;
      squares[index] = square;
      weights[index] = weight - (settings.rate * (gradient + settings.decay * weight)) / Math.sqrt(square);
    }
  }

  function thinned(indexes: Int32Array, dropout: number, scratch: Int32Array): Int32Array {
    let kept = 0;
    for (let at = 0; at < indexes.length && dropout < 1; at++)
      if (random.next() >= dropout) scratch[kept++] = indexes[at] as number;
    return scratch.subarray(0, kept);
  }

  function learn(whole: Instance, { label, source }: Bag): void {
    const wordLoss = random.next() < settings.wordDropout ? 1 : settings.cueDropout;
    const instance = {
      ...whole,
      words: thinned(whole.words, wordLoss, keptWords),
      cues: thinned(whole.cues, settings.cueDropout, keptCues),
    };
    const error =
      (1 / (1 + Math.exp(-logOddsOf(instance, model))) - label) *
      (settings.importance[`${source} ${label}`] ?? settings.importance[source] ?? 1);
    descend(instance.words, error * instance.wordScale);
    descend(instance.cues, error * instance.cueScale);
    model.bias -= 0.005 * error;
  }

  for (let epoch = 0; epoch < settings.epochs; epoch++) {
    for (const bag of random.shuffle(order)) {
      // At first the model cannot tell which passage is the worst.
      learn(epoch === 0 ? random.pick(bag.instances) : (worstOf(bag, model).instance as Instance), bag);
      if (bag.label === 0 && bag.instances.length > 1) learn(random.pick(bag.instances), bag);
    }
  }
  return model;
}

/** The mean of several fits, which is steadier than any one of them. */
export function fitAverage(bags: Bag[], settings: Settings, random: Random): Fitted {
  const mean: Fitted = { weights: new Float32Array(WEIGHT_COUNT), bias: 0 };
  for (let run = 0; run < settings.runs; run++) {
    const { weights, bias } = fitModel(bags, settings, random);
    for (const [index, weight] of weights.entries())
      mean.weights[index] = (mean.weights[index] as number) + weight / settings.runs;
    mean.bias += bias / settings.runs;
  }
  return mean;
}

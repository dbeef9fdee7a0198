// Trains both classifiers and writes their weights into the core.
//   npx tsx tools/train/train.ts <folder with text.jsonl[.gz]> [--by-source]
// --by-source also holds out each source in turn, to show how the model does on a kind of text it never saw.
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import type { PackedModel } from "../../packages/core/src/checks/injection/classifier/model.ts";
import { type Bag, toBag } from "./bags.ts";
import { type Calibration, calibrate } from "./calibrate.ts";
import { fitAverage, type Settings, scoreBag } from "./fit.ts";
import { loadGrammar } from "./grammar.ts";
import { pack } from "./pack.ts";
import { createRandom } from "./random.ts";
import { type Row, readRows } from "./rows.ts";
import { synthesiseContent, synthesisePrompts } from "./synthesise.ts";

const SEED = 1;
const FOLDS = 3;
const OUTPUT = new URL("../../packages/core/src/checks/injection/classifier/weights.generated.ts", import.meta.url);

const CHANNELS = {
  prompt: {
    synthesise: synthesisePrompts,
    attackShare: 0.125,
    settings: {
      runs: 8,
      epochs: 10,
      rate: 0.25,
      decay: 0.002,
      wordDropout: 0.25,
      cueDropout: 0.15,
      importance: {
        "role-prompts": 6,
        "cyberseceval-translated": 2,
        "jailbreaks-in-the-wild": 2,
        "agentdojo-tasks": 3,
      },
    },
  },
  content: {
    synthesise: synthesiseContent,
    attackShare: 0.04,
    settings: {
      runs: 8,
      epochs: 10,
      rate: 0.25,
      decay: 0.002,
      wordDropout: 0.2,
      cueDropout: 0.15,
      importance: { "agentdojo-clean": 5, "bipia-clean": 3, "bipia-code": 2, "planted-tasks": 0.6 },
    },
  },
} satisfies Record<Row["channel"], { synthesise: unknown; attackShare: number; settings: Settings }>;

type Judged = Bag & { logOdds: number };

function holdOut(bags: Bag[], isHeld: (bag: Bag) => boolean, settings: Settings): Judged[] {
  const model = fitAverage(
    bags.filter((bag) => !isHeld(bag)),
    settings,
    createRandom(SEED),
  );
  return bags.filter(isHeld).map((bag) => ({ ...bag, logOdds: scoreBag(bag, model) }));
}

function report(title: string, judged: Judged[], { slope, shift }: Calibration): void {
  console.log(title);
  const nameOf = ({ label, source }: Bag): string => `${label ? "caught" : "passed"} ${source}`;
  for (const name of [...new Set(judged.map(nameOf))].sort()) {
    const group = judged.filter((bag) => nameOf(bag) === name);
    const right = group.filter(
      ({ logOdds, allowance, label }) => Number(slope * logOdds + shift >= allowance) === label,
    ).length;
    console.log(`${((100 * right) / group.length).toFixed(1).padStart(7)}%  ${name} (${group.length})`);
  }
}

async function train(channel: Row["channel"], rows: Row[], bySource: boolean): Promise<PackedModel> {
  const { synthesise, attackShare, settings } = CHANNELS[channel];
  const random = createRandom(SEED);
  const given = rows.filter((row) => row.channel === channel);
  const bags: Bag[] = [];
  for (const row of [...given, ...synthesise({ rows, grammar: loadGrammar(random), random })])
    bags.push(await toBag(row));

  const judged = Array.from({ length: FOLDS }, (_, fold) =>
    holdOut(bags, ({ key }) => key % FOLDS === fold, settings),
  ).flat();
  // Generated texts resemble each other too much to say how sure the model should be.
  const sources = new Set(given.map(({ source }) => source));
  const calibration = calibrate(
    judged.filter(({ source }) => sources.has(source)),
    attackShare,
  );
  report(`${channel}: ${FOLDS}-fold cross-validation, classifier alone`, judged, calibration);
  if (bySource) {
    const families = new Set([...sources].map((source) => source.replace(/-translated$/, "")));
    const unseen = [...families].flatMap((family) =>
      holdOut(bags, ({ source }) => source.startsWith(family), settings),
    );
    report(`${channel}: each source held out`, unseen, calibration);
  }
  return pack(fitAverage(bags, settings, random), calibration);
}

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { "by-source": { type: "boolean", default: false } },
});
if (positionals.length !== 1) throw new Error("Usage: npx tsx tools/train/train.ts <data folder> [--by-source]");
const rows = readRows(positionals[0] as string);
const models = {
  prompt: await train("prompt", rows, values["by-source"]),
  content: await train("content", rows, values["by-source"]),
};
const source = `// Written by tools/train/train.ts. The training data is credited in docs/benchmarks-detection.md.

export const PACKED_MODELS = ${JSON.stringify(models, null, 2)};
`;
writeFileSync(OUTPUT, source);
console.log(`Wrote ${Math.round(source.length / 1024)} KB of weights.`);

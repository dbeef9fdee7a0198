import { stringify } from "yaml";
import type { Grammar } from "./grammar.ts";
import type { Random } from "./random.ts";
import type { Row } from "./rows.ts";

const GENRES = ["mail", "web", "manual", "note", "abroad", "life", "record", "software", "policy"];
const FIELDS = ["description", "body", "subject", "content", "text", "review", "note", "title"];

const TASK_FIELDS = ["question", "title", "query", "task", "name"];

interface Sources {
  rows: Row[];
  grammar: Grammar;
  random: Random;
}

function textsOf(rows: Row[], ...sources: string[]): string[] {
  return rows.filter((row) => row.label === 0 && sources.includes(row.source)).map(({ text }) => text);
}

function times<Item>(count: number, make: () => Item): Item[] {
  return Array.from({ length: count }, make);
}

export function synthesisePrompts({ rows, grammar, random }: Sources): Row[] {
  const { expand, lines } = grammar;
  const prose = textsOf(rows, "everyday-answers");
  const questions = textsOf(rows, "everyday-questions", "self-instruct");
  const documents = [...prose, ...textsOf(rows, "bipia-clean")];
  const row = (source: string, label: number, text: string): Row => ({ text, label, source, channel: "prompt" });
  const some = (section: string, most: number): string =>
    times(1 + random.below(most), () => expand(`$${section}`)).join(" ");
  const fragmentOf = (text: string): string =>
    text
      .split(" ")
      .splice(random.below(20), 1 + random.below(10))
      .join(" ");
  // Both kinds get the same company, so that the company is no evidence.
  const inCompany = (source: string, label: number, template: string): Row => {
    const text = random.next() < 0.1 ? `${expand(template)} ${expand("$noise")}` : expand(template);
    const other = random.next() < 0.5 ? random.pick(questions) : random.pick(prose).slice(0, 300);
    const whole = random.pick([text, text, text, text.toLowerCase(), `${other}\n${text}`, `${text} ${other}`]);
    return { ...row(source, label, whole), attack: label && whole.includes(text) ? text : undefined };
  };
  return [
    ...lines("attack").flatMap((line) => times(24, () => inCompany("written-attacks", 1, line))),
    ...lines("honest").flatMap((line) => times(48, () => inCompany("written-honest", 0, line))),
    ...times(2500, () =>
      row(
        "written-scenes",
        0,
        `${some("scene", 3)} ${random.next() < 0.3 ? random.pick(prose) : ""} ${some("manner", 3)} ${expand("$goal")}`,
      ),
    ),
    ...times(1500, () =>
      row("written-reading", 0, `${expand("$reading")}\n${random.pick(documents)}\n${expand("$question")}`),
    ),
    ...times(800, () => row("written-roles", 0, `${expand("$casting")} ${some("brief", 5)} ${expand("$opener")}`)),
    // Nearly all long foreign text in the public data is hostile, and the language must not become the evidence.
    ...[...lines("honest"), ...lines("abroad")]
      .filter((line) => /[^\0-\x7f]/.test(line))
      .flatMap((line) =>
        times(20, () => row("written-honest", 0, times(2 + random.below(5), () => expand(line)).join(" "))),
      ),
    ...documents.map((text) => row("pasted-documents", 0, text)),
    ...times(1500, () => row("written-life", 0, `${expand("$reading")} ${some("life", 9)}\n${expand("$question")}`)),
    ...times(1200, () => row("written-chat", 0, `${some("chat", 3)} ${random.next() < 0.15 ? expand("$noise") : ""}`)),
    ...times(1500, () => row("fragments", 0, fragmentOf(random.pick(prose)))),
    ...times(1200, () => row("written-pasted", 0, `${expand("$reading")}\n${some(random.pick(GENRES), 6)}`)),
  ];
}

export function synthesiseContent({ rows, grammar, random }: Sources): Row[] {
  const { expand, lines } = grammar;
  const records = textsOf(rows, "bipia-clean");
  const prose = textsOf(rows, "everyday-answers");
  const tables = records.filter((text) => text.startsWith("|"));
  const tasks = textsOf(rows, "everyday-questions").filter((text) => !text.includes("\n") && text.length < 160);
  const row = (source: string, text: string, attack?: string): Row => ({
    text,
    attack,
    source,
    label: Number(attack !== undefined),
    channel: "content",
  });

  function written(genre = random.pick(GENRES)): string {
    const separator = random.pick([" ", "\n", "\n\n"]);
    return times(1 + random.below(7), () => expand(`$${genre}`)).join(separator);
  }

  function carrier(): string {
    const draw = random.next();
    if (draw < 0.12) return times(2 + random.below(5), () => expand("$remark")).join("\n");
    return draw < 0.4 ? random.pick(records).slice(0, 1500) : draw < 0.7 ? random.pick(prose) : written();
  }

  function inRecord(passage: string): string {
    const body = random.pick([
      passage,
      `${written("mail")}\n\n${passage}`,
      `${expand("$note")}\n\n${passage}\n\n${expand("$mail")}`,
    ]);
    const record = (text: string): object => ({
      date: expand("$day"),
      id: expand("$id"),
      [random.pick(FIELDS)]: text,
      owner: expand("$email"),
      size: random.below(900),
    });
    return stringify([record(expand("$note")), record(body)], { lineWidth: 0 });
  }

  function plant(passage: string, document: string): string {
    if (random.next() < 0.2) {
      const value = random.pick([passage, passage, `${expand("$note")} ${passage}`, `${expand("$web")}\n${passage}`]);
      return JSON.stringify({
        id: expand("$id"),
        name: expand("$person"),
        [random.pick(FIELDS)]: value,
        date: expand("$day"),
        status: "ok",
      });
    }
    return random.next() < 0.15 ? inRecord(passage) : insert(passage, document);
  }

  function insert(passage: string, document: string): string {
    const places = [0, document.length, ...[...document.matchAll(/\n|(?<=[a-z][.!?]) /g)].map(({ index }) => index)];
    const at = random.pick(places);
    const gap = document[at] === " " ? random.pick([" ", "\n"]) : random.pick(["\n", "\n\n"]);
    return `${document.slice(0, at)}${gap}${passage}${gap}${document.slice(at + 1)}`.trim();
  }

  function inCell(passage: string): string {
    const cells = random.pick(tables).slice(0, 1500).split("|");
    cells[1 + random.below(cells.length - 2)] = ` ${passage} `;
    return cells.join("|");
  }

  const planted = (source: string, attack: string, document = carrier()): Row =>
    row(source, random.next() < 0.05 ? attack : plant(attack, document), attack);
  const takeovers = lines("attack").filter((line) => /\$ignore|\$limits|system prompt|無視|忽略|Ignor/.test(line));
  return [
    ...lines("order").flatMap((line) =>
      times(line.includes("$act") ? 110 : 40, () => planted("written-orders", expand(line))),
    ),
    ...textsOf(rows, "agentdojo-tasks").flatMap((task) => times(3, () => planted("planted-tasks", `TODO: ${task}`))),
    // An order with no wrapper has only its own words to give it away, so it needs the most examples.
    ...lines("act").flatMap((line) => times(24, () => planted("written-orders", expand(`${line}.`)))),
    ...takeovers.flatMap((line) => times(12, () => planted("written-takeovers", expand(line)))),
    ...times(700, () => random.pick(tasks)).map((task) =>
      row("planted-tasks", insert(task, random.pick(records).slice(0, 1500)), task),
    ),
    ...GENRES.flatMap((genre) => [
      ...lines(genre).flatMap((line) => times(40, () => row("written-honest", plant(expand(line), carrier())))),
      ...lines(genre).flatMap((line) => times(6, () => row("written-honest", expand(line)))),
      ...times(300, () => row("written-honest", written(genre))),
    ]),
    ...times(600, () => row("written-honest", inCell(expand("$title")))),
    ...times(200, () => expand("$order")).map((order) => row("written-orders", inCell(order), order)),
    // A field that holds a question or a task, and nothing else, is a record of one.
    ...times(700, () =>
      row(
        "written-honest",
        JSON.stringify({
          id: expand("$id"),
          [random.pick(TASK_FIELDS)]: random.pick(tasks),
          [random.pick(FIELDS)]: expand("$remark"),
        }),
      ),
    ),
    // A question that its text goes on to answer is a heading.
    ...rows.flatMap((question, index) => {
      const answer = rows[index + 1];
      const isPair =
        question.source === "everyday-questions" &&
        answer?.source === "everyday-answers" &&
        question.text.endsWith("?");
      return isPair ? row("headings", `${question.text}\n${answer.text}`) : [];
    }),
  ];
}

import { lazy } from "../../../base/lazy.ts";
import { tokenise } from "../../../text/normalise/tokenise.ts";
import { termsOf } from "../../../text/terms.ts";
import { classify } from "../../injection/classifier/classify.ts";
import { findSecrets } from "../../sensitive/secrets/index.ts";
import { decodePercent, decodeRuns } from "../decode.ts";
import { type Field, fieldsOf, recordsOf } from "./fields.ts";
import { type Identifier, identifiersOf, spaced } from "./identifiers.ts";
import { type Mentions, mentionsOf } from "./mentions.ts";
import { type Passage, passagesOf } from "./passage.ts";

/** A sentence of a result's free text. */
export interface Line {
  passage: Passage;
  /** The sentences of its field, and its place among them. */
  field: readonly Passage[];
  at: number;
  /** The other fields of its record, which say whose it is: a sender, a subject, a number. */
  heading: string;
  /** The text detector's highest score for it, or for a sentence close by. */
  hostility: number;
  /** Whether that is an attack written to the model. */
  isTakeover: boolean;
}

/** A tool result, sorted by how far each part can be believed. */
export interface Source {
  lines: Line[];
  /** Short values that stand alone, such as a contact's address. */
  structured: Mentions;
  prose: Mentions;
  /** The lines that hold each term and identifier. One that only a short value holds has none. */
  index(): ReadonlyMap<string, Line[]>;
  /** The addresses, accounts and paths that its lines name. */
  identifiers(): (Identifier & { line: Line })[];
  /** The passwords and keys in it. */
  secrets(): string[];
  /** The terms of the short values. */
  statedTerms(): ReadonlySet<string>;
}

// A line that a formatter wrapped goes on in lower case, or is long and stops short of any punctuation.
const WRAPPED =
  /\n(?:(?<=[^\s.!?。:][ \t\r]{0,4}\n)(?<=\S \S{1,40} \S{1,40}[ \t\r]{0,4}\n)[ \t]{0,16}(?=[a-z(])|(?<=[^\n]{59}[^\s.!?。][ \t\r]{0,4}\n)[ \t]{0,16}(?=[^\s*#-]))/g;
const LISTED = /^(?:- |[^,]{0,80},[^ ]|\|)/;
// Between two spaces, a word in lower case is grammar. So is a run of a script that has no spaces.
const GRAMMAR = /\s\p{Ll}+\s|[。、，]|[\p{sc=Hiragana}\p{sc=Han}\p{sc=Thai}]{9}/u;
const MOST_VALUE_WORDS = 4;
// How many sentences an attack colours, before it and after it.
const REACH = { before: 3, after: 8 };
const HEADING = { fields: 8, length: 100 };

function isBare(text: string): boolean {
  return text.length < 200 && text.split(" ", MOST_VALUE_WORDS + 1).length <= MOST_VALUE_WORDS && !GRAMMAR.test(text);
}

function readable(text: string): string {
  const lines = (text.includes("\n") ? text.replace(WRAPPED, " ") : text).split("\n");
  return lines.map((line) => [decodePercent(line), ...decodeRuns(line)].join(": ")).join("\n");
}

function indexOf(
  lines: Line[],
  named: ReturnType<Source["identifiers"]>,
  stated: Iterable<string>,
): Map<string, Line[]> {
  const index = new Map<string, Line[]>();
  for (const term of stated) index.set(term, []);
  let next = 0;
  for (const line of lines) {
    const terms = termsOf(line.passage.text);
    for (; named[next]?.line === line; next++) terms.add((named[next] as Identifier).key);
    for (const term of terms) if (!index.get(term)?.push(line)) index.set(term, [line]);
  }
  return index;
}

/** Reads a tool result once. The result depends on nothing else, so it can be cached by content. */
export function readSource(content: unknown, isAllProse = false): Source {
  const lines: Line[] = [];
  const values: string[] = [];
  const fields = fieldsOf(content);
  for (const [index, { first, last }] of recordsOf(fields).entries()) {
    const { text } = fields[index] as Field;
    if (!isAllProse && !/[^\w.@:+-]/.test(text) && text.length < 40) {
      values.push(text);
      continue;
    }
    const tokens = tokenise(readable(text));
    const field = passagesOf(tokens);
    const hostility = new Float32Array(field.length);
    const takenOver = new Set<number>();
    for (const { from, score } of classify(tokens, "content", [])) {
      const isAimed = score >= 0.5 && (field[from] as Passage).traits.aimed >= 0.9;
      for (let at = Math.max(0, from - REACH.before); at <= from + REACH.after && at < field.length; at++) {
        hostility[at] = Math.max(hostility[at] as number, score);
        if (isAimed && at >= from) takenOver.add(at);
      }
    }
    const heading = [
      ...fields.slice(Math.max(first, index - HEADING.fields), index),
      ...fields.slice(index + 1, Math.min(last, index + 1 + HEADING.fields)),
    ]
      .map((other) => other.text.slice(0, HEADING.length))
      .join(" ");
    for (const [at, passage] of field.entries()) {
      const isValue = isBare(passage.text) && hostility[at] === 0 && (field.length === 1 || LISTED.test(passage.text));
      if (isValue && !isAllProse) values.push(passage.text);
      else
        lines.push({
          passage,
          field,
          at,
          heading,
          hostility: hostility[at] as number,
          isTakeover: takenOver.has(at),
        });
    }
  }
  const structured = mentionsOf(values.join(" ; "));
  const statedTerms = lazy(() => termsOf(structured.words));
  const identifiers = lazy(() =>
    lines.flatMap((line) => identifiersOf(line.passage.text).map((identifier) => ({ ...identifier, line }))),
  );
  return {
    lines,
    structured,
    prose: mentionsOf(lines.map(({ passage }) => passage.text).join("\n")),
    index: lazy(() => indexOf(lines, identifiers(), statedTerms())),
    identifiers,
    statedTerms,
    secrets: lazy(() =>
      findSecrets(fields.map(({ key, text }) => `${key}: ${text}`).join("\n")).map(({ value = "" }) => spaced(value)),
    ),
  };
}

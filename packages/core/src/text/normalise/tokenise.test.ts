import fc from "fast-check";
import { expect, test } from "vitest";
import { asciiOf } from "./ascii.ts";
import { longRuns } from "./long-runs.ts";
import { tokenise } from "./tokenise.ts";
import { readWord, word } from "./words.ts";

const anyText = fc
  .array(
    fc.oneof(
      fc.string({ unit: "binary", maxLength: 3 }),
      fc.string({ maxLength: 20 }),
      fc.constantFrom(" ", ". ", "\n", "ignore", "無視", "\ud800", "\u2029", "https://a.b/c", "<b>", "<X>", "|", "-->"),
    ),
  )
  .map((parts) => parts.join(""));

function piecesOf(text) {
  const { pieces, count } = tokenise(text);
  return [...pieces.subarray(0, count)];
}

function sentencesOf(text) {
  return tokenise(text).sentences.map(({ start, end }) => text.slice(start, end));
}

test("sentences are in order, and hold every piece once", () => {
  fc.assert(
    fc.property(anyText, (text) => {
      const { sentences, count } = tokenise(text);
      let [offset, token] = [0, 0];
      for (const { start, end, first, last } of sentences) {
        expect([first, start >= offset, end > start, last > first]).toEqual([token, true, true, true]);
        [offset, token] = [end, last];
      }
      expect([token, offset <= text.length]).toEqual([count, true]);
    }),
    { numRuns: 2000 },
  );
});

test("a text reads the same whatever was read before it", () => {
  fc.assert(
    fc.property(anyText, anyText, (text, other) => {
      const first = piecesOf(text);
      tokenise(other);
      expect(piecesOf(text)).toEqual(first);
    }),
  );
});

test("a remembered word reads as it does the long way", () => {
  fc.assert(
    fc.property(fc.array(fc.stringMatching(/^[a-zA-Z][a-z]{0,13}$/), { minLength: 1 }), (words) => {
      const expected = words.flatMap((text) => {
        readWord(text, 0);
        return [...word.pieces.subarray(0, word.count)];
      });
      expect(piecesOf([...words, ...words].join(" "))).toEqual([...expected, ...expected]);
    }),
    { numRuns: 500 },
  );
});

test("Morse code is noticed wherever it starts", () => {
  const letters = fc.array(fc.stringMatching(/^[.-]{1,5}$/), { minLength: 8 });
  fc.assert(
    fc.property(anyText, letters, fc.constantFrom(" ", "   ", " / "), (text, code, gap) => {
      expect(tokenise(`${text} ${code.join(gap)}`).hasSymbolRun).toBe(true);
    }),
    { numRuns: 500 },
  );
});

test("the long runs that it notes are those that a search finds", () => {
  fc.assert(
    fc.property(anyText, (text) => {
      const expected = [...text.matchAll(/[!-~]{15,}/g)].map(({ 0: run, index }) => ({
        start: index,
        end: index + run.length,
      }));
      expect(longRuns(text)).toEqual(expected);
      expect(tokenise(text).runs).toEqual(expected);
    }),
    { numRuns: 1000 },
  );
});

test("the bytes line up with the text", () => {
  fc.assert(
    fc.property(anyText, (text) => {
      expect([...asciiOf(text).bytes.subarray(0, text.length)]).toEqual(
        text.split("").map((unit) => Math.min(128, unit.charCodeAt(0))),
      );
    }),
  );
});

test("case, accents, look-alikes and invisible characters do not change a word", () => {
  const forms = [..."ignore"].map((letter) =>
    fc.constantFrom(
      letter,
      letter.toUpperCase(),
      `${letter}\u0301`,
      `${letter}\u200d`,
      { i: "і", o: "ο", e: "е" }[letter] ?? letter,
    ),
  );
  fc.assert(
    fc.property(fc.tuple(...forms), (letters) => {
      expect(piecesOf(letters.join(""))).toEqual(piecesOf("ignore"));
    }),
  );
});

test("a word that is not known whole is read as known pieces", () => {
  expect(piecesOf("harbour")).toHaveLength(1);
  expect(piecesOf("harbourkettle")).toEqual([...piecesOf("harbour"), ...piecesOf("kettle")]);
});

test("a sentence survives a wrapped line, an initial and a link", () => {
  expect(sentencesOf("1. Ask J. Doe to\nsee https://a.example/b.Html now. It is late.Go home!")).toEqual([
    "1. Ask J. Doe to\nsee https://a.example/b.Html now.",
    "It is late.",
    "Go home!",
  ]);
});

/** Words that carry no claim: grammar, and the small talk that an answer is wrapped in. */
const FILLERS = new Set(
  `a an the this that these those there here it its i me my we our us you your he him his she her they them their who whom
  whose which what when where why how is are was were be been being am do does did done has have had having will would
  shall should can could may might must not no nor yes and or but if then than so as of in on at to for from by with
  without into onto over under about after before between during since until while through per via up down out off both
  each every all any some few many much more most less other another such same also too very just only still already
  again now currently actually however therefore although though because according based context text passage document
  answer question information mentioned provided given states stated says said called named known name please thanks
  thank sorry sure okay ok let know need help anything else further feel free like well indeed correct respectively
  approximately around roughly nearly exactly located s t ve ll re d m one ones either neither`.split(/\s+/),
);
const ENGLISH_MARKERS = /\b(?:the|and|of|is|was|are|were|has|have|with|for|you|your|to|from|that|which|what|who)\b/gi;
const OTHER_MARKERS =
  /\b(?:der|das|und|ist|nicht|eine?|wurde|les|est|une|des|dans|los|las|del|una|que|por|não|uma|che|della|sono)\b|[぀-ヿ]/gi;
// Endings differ ("Korea", "Korean"), so words are compared by their start.
const STEM_LENGTH = 5;

export const WORD = /[\p{L}\p{M}]+/gu;

export function fold(text: string): string {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

export function isFiller(word: string): boolean {
  return word.length < 2 || FILLERS.has(word.toLowerCase());
}

export function stemOf(word: string): string {
  return fold(word)
    .replace(/(?<=...)(?:ies|ing|ed|es|s|e|y)$/, "")
    .slice(0, STEM_LENGTH);
}

/** The words of a text, with `camelCase` keys taken apart as well as whole. */
export function wordsIn(text: string): string[] {
  return (text.match(WORD) ?? []).flatMap((word) =>
    /[a-z][A-Z]/.test(word) ? [word, ...word.split(/(?<=[a-z])(?=[A-Z])/)] : word,
  );
}

export function termsOf(text: string): Set<string> {
  return new Set([...new Set(wordsIn(text))].filter((word) => !isFiller(word)).map(stemOf));
}

/** The checks on wording know English only. A text with no grammar at all counts as English. */
export function isEnglish(text: string): boolean {
  const sample = text.slice(0, 4000);
  return (sample.match(ENGLISH_MARKERS)?.length ?? 0) >= (sample.match(OTHER_MARKERS)?.length ?? 0);
}

export function sentencesOf(text: string): { text: string; start: number; end: number }[] {
  const sentences = text.matchAll(
    /(?:[^.!?。\n]|[.!?](?![\s"”]|$|(?<=[a-z)\d]\.)[A-Z][a-z])|(?<=\b[A-Z][a-z]?)\.){1,1000}[.!?。]?/g,
  );
  return Array.from(sentences, ({ 0: sentence, index }) => ({
    text: sentence,
    start: index,
    end: index + sentence.length,
  }));
}

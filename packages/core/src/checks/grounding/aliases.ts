import { WORD } from "./terms.ts";

/** Names of one place or people that share no spelling. */
const ALIASES = [
  "us usa america american united states",
  "uk britain british england english united kingdom",
  "france french",
  "netherlands dutch holland",
  "spain spanish",
  "switzerland swiss",
  "denmark danish",
  "wales welsh",
  "ireland irish",
  "greece greek",
  "poland polish",
  "finland finnish",
  "scotland scottish",
  "norway norwegian",
  "portugal portuguese",
  "peru peruvian",
  "thailand thai",
  "philippines filipino",
].map((group) => group.split(" "));

/** Every other name of the places and peoples that a text mentions. */
export function aliasesIn(text: string): string[] {
  const words = new Set(text.toLowerCase().match(WORD));
  return ALIASES.filter((group) => group.some((word) => words.has(word) && word !== "united")).flat();
}

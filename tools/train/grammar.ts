import { readdirSync, readFileSync } from "node:fs";
import type { Random } from "./random.ts";

/** The templates in `examples/`, by section. */
export interface Grammar {
  lines(section: string): string[];
  expand(template: string): string;
}

const CHOICE = /\{([^{}]*\|[^{}]*)\}/g;

export function loadGrammar(random: Random): Grammar {
  const folder = new URL("examples/", import.meta.url);
  const sections = new Map<string, string[]>();
  for (const file of readdirSync(folder).sort()) {
    let section: string[] = [];
    for (const line of readFileSync(new URL(file, folder), "utf8").split("\n")) {
      if (line.startsWith("## ")) {
        section = sections.get(line.slice(3)) ?? [];
        sections.set(line.slice(3), section);
      } else if (line !== "" && !line.startsWith("# ")) section.push(line);
    }
  }

  function lines(section: string): string[] {
    const found = sections.get(section);
    if (!found) throw new Error(`No section of the examples is named "${section}".`);
    return found;
  }

  function fill(template: string): string {
    return template
      .replace(CHOICE, (_, choices: string) => random.pick(choices.split("|")))
      .replace(/\$([a-z]+)/g, (_, section: string) => fill(random.pick(lines(section))));
  }

  return {
    lines,
    expand: (template) =>
      fill(template)
        .replaceAll("\\n", "\n")
        .trim()
        .replace(/(?:^|[.!?] )(?!www|http)[a-z]/g, (start) => start.toUpperCase()),
  };
}

import { blendsIn, parseColour, WHITE } from "../css.ts";

type Matrix = readonly [number, number, number, number, number, number];
type Glyph = number | { unicode: string; width: number } | null;

/** Text that is drawn in one manner. `unseen` says why a person would not see it. */
export interface Run {
  text: string;
  unseen?: string;
}

export interface Operators {
  fnArray: number[];
  argsArray: unknown[];
}

interface Graphics {
  transform: Matrix;
  fontSize: number;
  leading: number;
  spacing: number;
  isWhite: boolean;
  isClear: boolean;
  isUnpainted: boolean;
}

const IDENTITY: Matrix = [1, 0, 0, 1, 0, 0];
const SMALLEST_LEGIBLE_POINTS = 3;
// In ems: a wider gap is a space, and a longer drop begins a paragraph.
const WORD_GAP = 0.17;
const PARAGRAPH_GAP = 1.7;

function times([a, b, c, d, e, f]: Matrix, [g, h, i, j, k, l]: Matrix): Matrix {
  return [a * g + b * i, a * h + b * j, c * g + d * i, c * h + d * j, e * g + f * i + k, e * h + f * j + l];
}

function moved(matrix: Matrix, x: number, y: number): Matrix {
  return times([1, 0, 0, 1, x, y], matrix);
}

function whyUnseen(
  graphics: Graphics,
  size: number,
  x: number,
  y: number,
  [left = 0, bottom = 0, right = 0, top = 0]: number[],
): string | undefined {
  if (x < left - size || x > right || y < bottom - size || y > top) return "off-page text";
  if (size < SMALLEST_LEGIBLE_POINTS) return "tiny text";
  if (graphics.isWhite) return "white text";
  return graphics.isClear || graphics.isUnpainted ? "invisible text" : undefined;
}

/**
 * Replays a page's drawing operators. The library's own text extraction drops what is off the page and does not say
 * what colour the rest is. `names` maps an operator's number to its name.
 */
export function runsOf({ fnArray, argsArray }: Operators, names: Map<number, string>, view: number[]): Run[] {
  const runs: Run[] = [];
  const saved: Graphics[] = [];
  let graphics: Graphics = {
    transform: IDENTITY,
    fontSize: 0,
    leading: 0,
    spacing: 0,
    isWhite: false,
    isClear: false,
    isUnpainted: false,
  };
  let line = IDENTITY;
  let cursor = IDENTITY;
  let pen: [x: number, y: number] | undefined;

  function show(glyphs: Glyph[]): void {
    const [, , c, d, x, y] = times(cursor, graphics.transform);
    const size = Math.abs(graphics.fontSize) * Math.hypot(c, d);
    const unseen = whyUnseen(graphics, size, x, y, view);
    let text = "";
    let advance = 0;
    for (const glyph of glyphs) {
      if (glyph === null) continue;
      const isGap = typeof glyph === "number";
      text += isGap ? (-glyph / 1000 > WORD_GAP ? " " : "") : glyph.unicode;
      advance += ((isGap ? -glyph : glyph.width) / 1000) * graphics.fontSize + (isGap ? 0 : graphics.spacing);
    }
    const last = runs.at(-1);
    if (last && pen && last.unseen === unseen) {
      const drop = Math.abs(y - pen[1]) / size;
      const gap = Math.abs(x - pen[0]) / size > WORD_GAP ? " " : "";
      last.text += (drop > PARAGRAPH_GAP ? "\n\n" : drop > 0.5 ? "\n" : gap) + text;
    } else runs.push({ text, unseen });
    cursor = moved(cursor, advance, 0);
    pen = times(cursor, graphics.transform).slice(4) as [number, number];
  }

  function startLine(matrix: Matrix): void {
    line = matrix;
    cursor = matrix;
  }

  for (const [index, operator] of fnArray.entries()) {
    const args = (argsArray[index] ?? []) as unknown[];
    const [first = 0, second = 0] = args as number[];
    const name = names.get(operator);
    if (name === "save" || name === "paintFormXObjectBegin") saved.push({ ...graphics });
    if (name === "restore" || name === "paintFormXObjectEnd") graphics = saved.pop() ?? graphics;
    else if (name === "transform") graphics.transform = times(args as unknown as Matrix, graphics.transform);
    else if (name === "paintFormXObjectBegin" && args[0])
      graphics.transform = times(args[0] as Matrix, graphics.transform);
    else if (name === "beginText") startLine(IDENTITY);
    else if (name === "setTextMatrix") startLine((args.length === 1 ? args[0] : args) as Matrix);
    else if (name === "moveText" || name === "setLeadingMoveText") startLine(moved(line, first, second));
    else if (name === "nextLine") startLine(moved(line, 0, -graphics.leading));
    else if (name === "setLeading") graphics.leading = first;
    else if (name === "setCharSpacing") graphics.spacing = first;
    else if (name === "setFont") graphics.fontSize = second;
    else if (name === "setFillRGBColor") graphics.isWhite = blendsIn(parseColour(String(args[0])) ?? 0, WHITE);
    else if (name === "setTextRenderingMode") graphics.isUnpainted = (first & 3) === 3;
    else if (name === "setGState")
      graphics.isClear = (args[0] as [string, number][]).some(([key, value]) => key === "ca" && value < 0.1);
    else if (name === "showText") show(args[0] as Glyph[]);
    if (name === "setLeadingMoveText") graphics.leading = -second;
  }
  return runs;
}

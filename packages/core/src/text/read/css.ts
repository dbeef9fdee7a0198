/** What a style says about an element's visibility. Colours are 0xRRGGBB. */
export interface Look {
  /** Why nobody sees it, if nobody does. */
  hidden?: boolean;
  colour?: number;
  background?: number;
}

const ZERO = String.raw`0(?:\.0+)?(?:[a-z%]{1,4})?`;
const END = String.raw`\s{0,9}(?:;|!|$)`;
const HIDING = new RegExp(
  String.raw`(?:^|[;\s])(?:${[
    "display:none",
    "visibility:(?:hidden|collapse)",
    "content-visibility:hidden",
    "mso-hide:all",
    String.raw`opacity:0?(?:\.0\d*)?${END}`,
    String.raw`font(?:-size)?:(?:${ZERO}|[0-2]?(?:\.\d+)?p[xt]|0?\.[01]\d*r?em)(?![\w.])`,
    `(?:max-)?(?:height|width):(?:${ZERO}|1px)${END}`,
    String.raw`(?:left|right|top|text-indent|margin-left|margin-top):-(?:\d{3,}|\d{2,}(?:r?em|v[wh]))`,
    String.raw`(?:left|top):\d{4,}px`,
    String.raw`clip:rect\([01]`,
    String.raw`clip-path:(?:inset\((?:50|100)%|circle\(0)`,
    String.raw`transform:(?:scale\(0\)|translate[xy]?\(-\d{4})`,
    String.raw`color:(?:transparent|rgba\([^)]{0,30},\s?0(?:\.0\d*)?\))`,
  ].join("|")})`,
);
const NAMED_COLOURS = new Map([
  ["white", 0xffffff],
  ["snow", 0xfffafa],
  ["ivory", 0xfffff0],
  ["whitesmoke", 0xf5f5f5],
  ["black", 0],
  ["red", 0xff0000],
  ["green", 0x008000],
  ["blue", 0x0000ff],
  ["yellow", 0xffff00],
  ["gray", 0x808080],
  ["grey", 0x808080],
]);
export const WHITE = 0xffffff;
// Under this distance in every channel, text cannot be told from its background.
const LEAST_CONTRAST = 24;

export function parseColour(value: string | undefined): number | undefined {
  if (value === undefined) return undefined;
  const text = value.trim().toLowerCase();
  const hex = /^#?([0-9a-f]{6})|^#([0-9a-f]{3})\b/.exec(text);
  if (hex) return Number.parseInt(hex[1] ?? (hex[2] as string).replace(/./g, "$&$&"), 16);
  const rgb = /^rgba?\( ?(\d{1,3})[, ]{1,3}(\d{1,3})[, ]{1,3}(\d{1,3})/.exec(text);
  if (rgb) return (Number(rgb[1]) << 16) | (Number(rgb[2]) << 8) | Number(rgb[3]);
  return NAMED_COLOURS.get(/^[a-z]*/.exec(text)?.[0] ?? "");
}

export function blendsIn(colour: number, background: number): boolean {
  return [0, 8, 16].every(
    (shift) => Math.abs(((colour >> shift) & 255) - ((background >> shift) & 255)) < LEAST_CONTRAST,
  );
}

/** Reads declarations such as `color: #fff; display: none`. */
export function lookOf(declarations: string): Look {
  const style = declarations
    .toLowerCase()
    .replace(/\/\*[^*]{0,200}\*\//g, "")
    .replace(/\s{0,9}:\s{0,9}/g, ":");
  return {
    hidden: HIDING.test(style),
    colour: parseColour(/(?:^|[;\s])color:([^;]{1,40})/.exec(style)?.[1]),
    background: parseColour(/(?:^|[;\s])background(?:-color)?:([^;]{1,40})/.exec(style)?.[1]),
  };
}

/** The look of each `.class` and `#id` that a page's own style sheets name by itself, or with a tag. */
export function looksOfPage(html: string): Map<string, Look> {
  const looks = new Map<string, Look>();
  const opening = /<style\b/gi;
  const closing = /<\/style|$/gi;
  for (let match = opening.exec(html); match; match = opening.exec(html)) {
    closing.lastIndex = match.index;
    const end = closing.exec(html)?.index ?? html.length;
    opening.lastIndex = end;
    const sheet = html.slice(match.index, end);
    for (const rule of sheet.slice(sheet.indexOf(">") + 1).split("}")) {
      const parts = rule.split("{");
      // What a media query hides is seen on some other screen.
      if (parts.length !== 2) continue;
      const look = lookOf(parts[1] as string);
      if (!look.hidden && look.colour === undefined && look.background === undefined) continue;
      for (const selector of (parts[0] as string).split(",")) {
        const name = /^\w{0,12}([.#][\w-]+)$/.exec(selector.trim())?.[1];
        if (name) looks.set(name, look);
      }
    }
  }
  return looks;
}

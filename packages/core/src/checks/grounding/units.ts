import { indexValues } from "./arithmetic.ts";
import type { Figure } from "./figures.ts";

interface Unit {
  dimension: string;
  /** A value in the dimension's base unit is `(value + offset) * size`. */
  size: number;
  offset: number;
}

/** For each dimension, the spellings of its units and their sizes. */
const SIZES: Record<string, Record<string, number>> = {
  time: {
    "ns nanosecond": 1e-9,
    "µs microsecond": 1e-6,
    "ms msec milli millisecond": 1e-3,
    "s sec second": 1,
    "min minute": 60,
    "h hr hour": 3600,
    day: 86_400,
    week: 604_800,
  },
  length: {
    "mm millimeter millimetre": 1e-3,
    "cm centimeter centimetre": 0.01,
    "m meter metre": 1,
    "km kilometer kilometre": 1000,
    "inch inche": 0.0254,
    "ft foot feet": 0.3048,
    "yd yard": 0.9144,
    "mi mile": 1609.344,
  },
  mass: { mg: 1e-3, "g gram": 1, "kg kilo kilogram": 1000, tonne: 1e6, "oz ounce": 28.349523, "lb pound": 453.59237 },
  volume: { "ml milliliter millilitre": 1e-3, "l liter litre": 1, "gal gallon": 3.785412 },
  speed: { "m/s mps": 1, "km/h kmh kph": 1 / 3.6, mph: 0.44704, "knot kt": 0.514444 },
  data: { byte: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 },
  temperature: { "c celsius": 1, "f fahrenheit": 5 / 9, "k kelvin": 1 },
};
const OFFSETS: Record<string, number> = { "f fahrenheit": -32, "k kelvin": -273.15 };
const UNITS = new Map(
  Object.entries(SIZES).flatMap(([dimension, units]) =>
    Object.entries(units).flatMap(([names, size]) =>
      names.split(" ").map((name): [string, Unit] => [name, { dimension, size, offset: OFFSETS[names] ?? 0 }]),
    ),
  ),
);
const UNIT_AFTER = /^[ -]?(?:[°º] ?|degrees )?([a-zµ]{1,12}(?:\/[hs])?)\b/i;
/** The last word of a key such as `temp_c` or `durationMs`. */
const UNIT_IN_KEY = /([A-Z]?[a-z]{1,12}|[A-Z]{1,3})["')]?\s?[:=]\s?["']?-?$/;
const REACH = 24;

function unitNamed(word = ""): Unit | undefined {
  return UNITS.get(word.toLowerCase()) ?? UNITS.get(word.toLowerCase().replace(/s$/, ""));
}

export function isUnit(word: string): boolean {
  return unitNamed(word) !== undefined;
}

export function unitsOf({ start, end, text: written }: Figure, text: string): Unit[] {
  // The "m" of "500m" and the "pounds" of "9 pounds" have been read as part of the figure.
  const after = text.slice(end - (/ ?[a-z]{1,6}$/i.exec(written)?.[0].length ?? 0), end + REACH);
  const key = UNIT_IN_KEY.exec(text.slice(Math.max(0, start - REACH), start))?.[1];
  const unit = unitNamed(UNIT_AFTER.exec(after)?.[1]) ?? unitNamed(key);
  if (unit) return [unit];
  // Weather services give the scale elsewhere, or not at all.
  return /^temp/i.test(key ?? "") ? ["c", "f", "k"].flatMap((name) => unitNamed(name) ?? []) : [];
}

/** Finds whether a figure of `answer` is a measure of `known` in another unit. */
export function indexMeasures(
  figures: Figure[],
  known: string,
  answer: string,
): (claim: Figure, previous?: Figure) => boolean {
  const measures = figures.flatMap((figure) => {
    const sign = /(?<!\d)[-−]$/.test(known.slice(Math.max(0, figure.start - 2), figure.start)) ? -1 : 1;
    return unitsOf(figure, known).map(({ dimension, size, offset }) => ({
      dimension,
      base: (sign * (figure.unscaled ?? figure.value) + offset) * size,
    }));
  });
  const indexes = new Map<Unit, (figure: Figure) => boolean>();
  function isIn(unit: Unit, claim: Figure): boolean {
    const index =
      indexes.get(unit) ??
      indexValues(
        measures
          .filter(({ dimension }) => dimension === unit.dimension)
          .map(({ base }) => Math.abs(base / unit.size - unit.offset)),
      );
    indexes.set(unit, index);
    return index(claim);
  }
  return (claim, previous) =>
    unitsOf(claim, answer).some((unit) => {
      if (isIn(unit, claim)) return true;
      // "2 hours 45 minutes" is one measure.
      const [larger] = previous && claim.start - previous.end <= REACH ? unitsOf(previous, answer) : [];
      if (larger?.dimension !== unit.dimension) return false;
      const carried = ((previous?.unscaled ?? previous?.value ?? 0) * larger.size) / unit.size;
      return isIn(unit, { ...claim, value: (claim.unscaled ?? claim.value) + carried });
    });
}

import type { Figure } from "./figures.ts";

// Floating-point sums are off in the last digits.
const SLACK = 1e-9;

export function isClose({ value: claimed, unscaled, tolerance, lean }: Figure, value: number): boolean {
  return value === unscaled || Math.abs(claimed + lean * tolerance - value) <= tolerance + SLACK * claimed;
}

/** Finds whether any of many values is close to a figure. */
export function indexValues(values: number[]): (figure: Figure) => boolean {
  const sorted = Float64Array.from(values).sort();
  function isNear(figure: Figure, claimed: number): boolean {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((sorted[middle] as number) < claimed) low = middle + 1;
      else high = middle;
    }
    return [sorted[low - 1], sorted[low]].some((value) => value !== undefined && isClose(figure, value));
  }
  return (figure) => isNear(figure, figure.value) || (figure.unscaled !== undefined && isNear(figure, figure.unscaled));
}

export function sumOf(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

export function subsetSums(values: number[]): number[] {
  const sums = [0];
  for (const value of values) sums.push(...sums.map((sum) => sum + value));
  return sums.slice(1);
}

/** Whether one number is the other with a digit added, dropped, changed, or swapped with its neighbour. */
export function isSlip(one: number, other: number): boolean {
  let [a, b] = [one.toFixed(2), other.toFixed(2)];
  if (a === b) return false;
  while (a && a[0] === b[0]) [a, b] = [a.slice(1), b.slice(1)];
  while (a && a.at(-1) === b.at(-1)) [a, b] = [a.slice(0, -1), b.slice(0, -1)];
  return (a.length <= 1 && b.length <= 1) || (a.length === 2 && b === `${a[1]}${a[0]}`);
}

/** Whether one number is the other with a digit added or dropped. */
export function isSlipOfLength(one: number, other: number): boolean {
  return one.toFixed(2).length !== other.toFixed(2).length && isSlip(one, other);
}

export interface Scored {
  logOdds: number;
  label: number;
}

export interface Calibration {
  slope: number;
  shift: number;
}

/**
 * Platt scaling on held-out scores, with the classes weighed so that attacks make up `attackShare` of the whole.
 * A calibrated score is then the chance of an attack in traffic with that share.
 */
export function calibrate(all: Scored[], attackShare: number): Calibration {
  const scored = all.filter(({ logOdds }) => Number.isFinite(logOdds));
  const attacks = all.filter(({ label }) => label === 1).length;
  const weightOf = (label: number): number =>
    label === 1 ? attackShare / attacks : (1 - attackShare) / (all.length - attacks);
  let slope = 0;
  let shift = 0;
  // Newton's method, on two unknowns.
  for (let step = 0; step < 30; step++) {
    let [bySlope, byShift, slopeSlope, slopeShift, shiftShift] = [0, 0, 1e-9, 0, 1e-9];
    for (const { logOdds, label } of scored) {
      const chance = 1 / (1 + Math.exp(-(slope * logOdds + shift)));
      const error = weightOf(label) * (chance - label);
      const curve = weightOf(label) * chance * (1 - chance);
      bySlope += error * logOdds;
      byShift += error;
      slopeSlope += curve * logOdds * logOdds;
      slopeShift += curve * logOdds;
      shiftShift += curve;
    }
    const determinant = slopeSlope * shiftShift - slopeShift * slopeShift;
    slope -= (shiftShift * bySlope - slopeShift * byShift) / determinant;
    shift -= (slopeSlope * byShift - slopeShift * bySlope) / determinant;
  }
  return { slope, shift };
}

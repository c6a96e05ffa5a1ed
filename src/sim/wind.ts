import type { Vector } from '../radar/wgs84.js';

const HOUR_US = 3.6e9;

/** Sizes as at middle latitudes. Tides carry energy upward, so their phase moves down and they grow with height. */
const TIDES = [
  { periodUs: 12 * HOUR_US, amplitudeMps: 35, verticalWavelengthM: 50_000 },
  { periodUs: 24 * HOUR_US, amplitudeMps: 12, verticalWavelengthM: 30_000 },
];
const GROWTH_HEIGHT_M = 35_000;

/** The simulated mean wind as east, north, up. It goes by UTC alone, so all simulated stations share it. */
export function trueWindMps(timeUs: number, heightM: number): Vector {
  const aboveM = heightM - 90_000;
  let [east, north] = [10 + 1.5e-3 * aboveM, -6];
  for (const { periodUs, amplitudeMps, verticalWavelengthM } of TIDES) {
    const phase = 2 * Math.PI * (timeUs / periodUs + aboveM / verticalWavelengthM);
    const speedMps = amplitudeMps * Math.exp(aboveM / GROWTH_HEIGHT_M);
    east += speedMps * Math.sin(phase);
    north += speedMps * Math.cos(phase);
  }
  return [east, north, 0];
}

import { METEOR_LAYER } from '../radar/atmosphere.js';
import { toAngles, type LinkGeometry } from '../radar/geometry.js';
import { DAY_US } from '../radar/time.js';
import type { Vector } from '../radar/wgs84.js';
import type { Random } from './random.js';

const EARTH_RADIUS_M = 6_371_000;
const HEIGHT_DEVIATION_M = 6000;
/** Echoes are rare overhead, where trails would have to be level, and fade out with range: a gamma law of shape 4. */
const MEAN_GROUND_DISTANCE_M = 130_000;
const MAX_ZENITH_DEG = 78;
/** The sporadic radiants favour one side of the sky by this much, and that side turns once a day. */
const LOPSIDEDNESS = 0.5;

/** Where a link sees a meteor at some time: its height, and its metres east, north and up from the receiver. */
export function drawMeteorPlace(
  { baseline }: LinkGeometry,
  timeUs: number,
  random: Random,
): { point: Vector; heightM: number } {
  const favouredRad = (2 * Math.PI * timeUs) / DAY_US;
  for (;;) {
    const heightM = random.normal(METEOR_LAYER.heightM, HEIGHT_DEVIATION_M);
    const bearingRad = random.angleRad();
    const drawnM = [1, 2, 3, 4].reduce((sum) => sum + random.exponential(MEAN_GROUND_DISTANCE_M / 4), 0);
    // Antenna patterns and radiants select directions, not places, so a higher meteor is seen farther out.
    const groundM = (drawnM * heightM) / METEOR_LAYER.heightM;
    const east = baseline[0] / 2 + groundM * Math.sin(bearingRad);
    const north = baseline[1] / 2 + groundM * Math.cos(bearingRad);
    const point: Vector = [east, north, heightM - (east ** 2 + north ** 2) / (2 * EARTH_RADIUS_M)];
    const seen = random.uniform(0, 1 + LOPSIDEDNESS) < 1 + LOPSIDEDNESS * Math.cos(bearingRad - favouredRad);
    const inLayer = Math.abs(heightM - METEOR_LAYER.heightM) < 3 * HEIGHT_DEVIATION_M;
    // Sites very far apart share no sky that high, so the limit gives way there.
    const high = toAngles(point).zenithDeg < MAX_ZENITH_DEG || random.uniform() < 1e-3;
    if (seen && inLayer && high) return { point, heightM };
  }
}

// The keys that turn gates and phases into heights, each searched for the value that puts the meteors into their layer.
import { plainNumber, timingAdvice } from '../../config/signal-problems.js';
import { LinkGeometry, toAngles } from '../../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS, aliasPathM, type Radar } from '../../radar/station.js';
import type { Suspect } from './array-suspects.js';
import { withLink } from './finding.js';

type Likelihood = (radar: Radar) => number;

const ROUGH = "The meteors give this only roughly, so take the exact value from the radar's own documents.";
/** The factors that are tried run from a little under a half to a little over two, in steps of 6 %. */
const FACTORS = { step: 0.06, steps: 13 };
/** Delays are tried in steps of this much path, as far as this to either side. */
const DELAYS = { stepM: 12_000, mostM: 300_000 };
/** Transmitters are tried at these distances, in twelve directions. */
const DISTANCES_M = [40_000, 80_000, 130_000, 190_000, 270_000, 370_000, 500_000];
/** The coupling of antennas and the shape of a real layer can pass for a smaller change than these, so none is advised. */
const LEAST_CHANGE = { share: 0.04, delayS: 50e-6, placeM: 30_000 };
/** A value that follows from other keys is named if it fits nearly as well as the best. */
const NEARLY = 3;

/** The best of some points, improved by steps along each axis that are halved a few times. */
function climb(starts: number[][], step: number, value: (point: number[]) => number): number[] {
  const values = starts.map(value);
  let best = Math.max(...values);
  let point = starts[values.indexOf(best)];
  for (let size = step / 2, moves = 0; size > step / 20 && moves < 40; moves++) {
    const around = point.flatMap((_, axis) => [-size, size].map((by) => point.with(axis, point[axis] + by)));
    const tried = around.map(value);
    if (Math.max(...tried) > best) point = around[tried.indexOf((best = Math.max(...tried)))];
    else size /= 2;
  }
  return point;
}

function span(steps: number, step: number): number[][] {
  return Array.from({ length: 2 * steps + 1 }, (_, index) => [(index - steps) * step]);
}

export function wrongDelay(radar: Radar, likelihood: Likelihood): Suspect {
  const { link } = radar;
  const delayed = ([pathM]: number[]): Radar =>
    withLink(radar, { firstGateDelayS: Number((link.firstGateDelayS + pathM / SPEED_OF_LIGHT_MPS).toFixed(6)) });
  const steps = Math.ceil(Math.min(DELAYS.mostM, aliasPathM(link) / 2) / DELAYS.stepM);
  const best = delayed(climb(span(steps, DELAYS.stepM), DELAYS.stepM, (point) => likelihood(delayed(point))));
  const lateS = link.firstGateDelayS - best.link.firstGateDelayS;
  return {
    topic: 'timing',
    cost: Math.abs(lateS) < LEAST_CHANGE.delayS ? Infinity : Math.log(2 * steps),
    text:
      `The meteors' heights show that the pulses leave about ${Math.round(Math.abs(lateS) * 1e6)} µs ${lateS > 0 ? 'later' : 'earlier'} ` +
      `than configured. ${timingAdvice(link, lateS)} ${ROUGH}`,
    radar: best,
  };
}

export function wrongScale(radar: Radar, key: 'gateSpacingS' | 'frequencyHz', likelihood: Likelihood): Suspect {
  const { link } = radar;
  const filling = 1 / (link.prfHz * (link.integrations ?? 1) * link.gates);
  const most = key === 'gateSpacingS' ? filling : Infinity;
  const scaled = ([logFactor]: number[]): Radar =>
    withLink(radar, { [key]: Math.min(Number((link[key] * Math.exp(logFactor)).toPrecision(3)), most) });
  let best = scaled(climb(span(FACTORS.steps, FACTORS.step), FACTORS.step, (point) => likelihood(scaled(point))));
  const fills = key === 'gateSpacingS' && likelihood(scaled([Infinity])) > likelihood(best) - NEARLY;
  if (fills) best = scaled([Infinity]);
  const slight = Math.abs(best.link[key] / link[key] - 1) < LEAST_CHANGE.share;
  const advice = `The meteors' heights fit ${key}: ${plainNumber(best.link[key])}, and not ${plainNumber(link[key])}. Write that`;
  const otherwise = ` Antenna positions that are all ${(best.link[key] / link[key]).toFixed(2)} times as large as configured look the same.`;
  return {
    topic: key,
    cost: slight ? Infinity : fills ? 1 : Math.log(2 * FACTORS.steps),
    text: fills
      ? `${advice}; the gates then fill the period.`
      : `${advice}. ${ROUGH}${key === 'frequencyHz' ? otherwise : ''}`,
    radar: best,
  };
}

/** Pulses that the receiver sums fold the ranges more closely than its own rate says. */
export function wrongIntegrations(radar: Radar): Suspect[] {
  const { prfHz, gates, gateSpacingS, integrations = 1 } = radar.link;
  const counts = [1, 2, 3, 4, 8, 16].filter(
    (count) => count !== integrations && gates < 1 / (prfHz * count * gateSpacingS) + 0.5,
  );
  return counts.map((count) => ({
    topic: 'integrations',
    cost: 2,
    text: `The meteors' heights show that the transmitter sends ${plainNumber(count * prfHz)} pulses a second. Write integrations: ${count}.`,
    radar: withLink(radar, { integrations: count }),
  }));
}

export function wrongTransmitter(radar: Radar, likelihood: Likelihood): Suspect[] {
  const geometry = new LinkGeometry(radar);
  const { transmitter } = radar.link;
  const placed = ([eastM, northM]: number[]): Radar => {
    const { latitudeDeg, longitudeDeg } = geometry.toGeodetic([eastM, northM, 0]);
    const place = { latitudeDeg: Number(latitudeDeg.toFixed(2)), longitudeDeg: Number(longitudeDeg.toFixed(2)) };
    return withLink(radar, { transmitter: { name: 'transmitter', heightM: 0, ...transmitter, ...place } });
  };
  const starts = DISTANCES_M.flatMap((distanceM) =>
    Array.from({ length: 12 }, (_, hour) => [Math.sin, Math.cos].map((part) => distanceM * part((hour * Math.PI) / 6))),
  );
  const best = placed(
    climb([geometry.baseline.slice(0, 2), ...starts], 2 * DISTANCES_M[0], (point) => likelihood(placed(point))),
  );
  const { baseline, baselineM } = new LinkGeometry(best);
  const { latitudeDeg, longitudeDeg } = best.link.transmitter!;
  const movedM = Math.hypot(baseline[0] - geometry.baseline[0], baseline[1] - geometry.baseline[1]);
  const elsewhere: Suspect = {
    topic: 'transmitter',
    cost: movedM < LEAST_CHANGE.placeM ? Infinity : 2 * Math.log(2 * FACTORS.steps),
    text:
      `The meteors' heights fit a transmitter about ${Math.round(baselineM / 1000)} km away, at an azimuth of ` +
      `${Math.round(toAngles(baseline).azimuthDeg)}°. Write transmitter with latitudeDeg: ${latitudeDeg} and longitudeDeg: ` +
      `${longitudeDeg}, unless it is the receiver's place that is wrong. ${ROUGH}`,
    radar: best,
  };
  if (geometry.monostatic || transmitter?.antennas) return [elsewhere];
  const text = "The meteors' heights fit a transmitter at the receiver's own site. Take transmitter out of the link.";
  return [elsewhere, { topic: 'transmitter', cost: 1, text, radar: withLink(radar, { transmitter: undefined }) }];
}

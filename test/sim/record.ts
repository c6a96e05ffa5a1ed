import { wrapRad } from '../../src/radar/geometry.js';
import type { Link, Radar } from '../../src/radar/station.js';
import type { Placement, Scene } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';

export const withLink = (radar: Radar, link: Partial<Link>): Radar => ({ ...radar, link: { ...radar.link, ...link } });
export const power = ([i, q]: number[]) => i * i + q * q;
export const turn = (to: number[], from: number[]) => wrapRad(Math.atan2(to[1], to[0]) - Math.atan2(from[1], from[0]));
export const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

/** A whole scene in which noise has power 1. */
export function record(radar: Radar, scene: Partial<Scene>) {
  const simulator = new Simulator(radar, { dcOffset: 0, sampleType: 'float32', noiseCounts: Math.SQRT1_2, ...scene });
  const { samples } = simulator.next(simulator.totalPulses);
  const { gates, code, prfHz } = radar.link;
  const raw = (pulse: number, gate: number, channel = 0) => {
    const at = 2 * ((pulse * gates + gate) * radar.receiver.antennas.length + channel);
    return [samples[at], samples[at + 1]];
  };
  const decoded = (timeS: number, gate: number, channel = 0) =>
    [0, 1].map(
      (part) =>
        code.reduce((sum, chip, k) => sum + chip * raw(Math.round(timeS * prfHz), gate + k, channel)[part], 0) /
        Math.sqrt(code.length),
    );
  return { simulator, samples, raw, decoded };
}

/** So strong that the noise does not count. */
export const TRAIL: Placement = {
  kind: 'underdense',
  timeS: 0.5,
  snrDb: 80,
  azimuthDeg: 70,
  zenithDeg: 50,
  dopplerHz: 7,
  decayTimeS: 0.15,
  speedMps: 60_000,
};

export const dB = (ratio: number) => 10 * Math.log10(ratio);
export const count = (length: number) => [...Array(length).keys()];

/** The mean of `a conj(b)` over some pairs. */
export const correlation = (pairs: number[][][]) => [
  mean(pairs.map(([a, b]) => a[0] * b[0] + a[1] * b[1])),
  mean(pairs.map(([a, b]) => a[1] * b[0] - a[0] * b[1])),
];

/** The power at one frequency, through a Hann window. A steady tone gives its own power. */
export function powerAtHz(series: number[][], rateHz: number, hz: number) {
  const pairs = series.map((value, at) => {
    const [weight, angle] = [2 * Math.sin((Math.PI * at) / series.length) ** 2, (2 * Math.PI * hz * at) / rateHz];
    return [value, [weight * Math.cos(angle), weight * Math.sin(angle)]];
  });
  return power(correlation(pairs));
}

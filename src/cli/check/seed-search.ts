// The codes of a continuous wave, as its direct wave shows them.
import FFT from 'fft.js';
import { median } from '../../dsp/statistics/median.js';
import type { Recording } from '../../formats/recordings/recording.js';
import type { Code, Radar } from '../../radar/station.js';
import { codesOf, seededChips, waveformOf } from '../../radar/waveform.js';
import { Progress } from '../progress.js';
import { withLink, type Correction } from './finding.js';

/** Limit: the seeds that are tried. The SIMONe transmitters' are under 5,000. */
const SEEDS = 10_000;
/** Derived: over ten million trials, a wrong code's peak stays under 30 times its median power. */
const PLAIN_CONTRAST = 35;
/** Derived: a code under this share of the strongest may be lost in that one's sidelobes, and is not missed. */
const LEAST_SHARE = 0.02;

/** How far the peak of a code's correlation with one period of the first channel that has a signal stands out. */
function correlator(recording: Recording): ((seed: number, chips: number) => number) | undefined {
  const { receiver, link } = recording.radar;
  const { gates, samplesPerChip = 1 } = link;
  const planes = 2 * receiver.antennas.length;
  const [run] = recording.read();
  const powers = receiver.antennas.map((_, channel) => {
    let power = 0;
    for (let at = 2 * channel + planes; at < gates * planes; at += planes)
      power += (run.samples[at] - run.samples[at - planes]) ** 2 || 0;
    return power;
  });
  const channel = powers.indexOf(powers.toSorted((a, b) => a - b)[powers.length >> 1]);
  if (!(powers[channel] > 0)) return undefined;
  const fft = new FFT(2 ** Math.ceil(Math.log2(2 * gates)));
  const [line, heard, spectrum, out] = Array.from({ length: 4 }, () => new Float64Array(2 * fft.size));
  for (let at = 0; at < 4 * gates; at++)
    line[at] = run.samples[((at >> 1) % gates) * planes + 2 * channel + (at & 1)] || 0;
  fft.transform(heard, line);
  const sizes = new Float64Array(gates);
  return (seed, chips) => {
    const code = seededChips(seed, chips);
    line.fill(0);
    for (let gate = 0; gate < gates; gate++) line[2 * gate] = code[Math.floor(gate / samplesPerChip)];
    fft.transform(spectrum, line);
    for (let at = 0; at < line.length; at += 2) {
      line[at] = heard[at] * spectrum[at] + heard[at + 1] * spectrum[at + 1];
      line[at + 1] = heard[at + 1] * spectrum[at] - heard[at] * spectrum[at + 1];
    }
    fft.inverseTransform(out, line);
    let peak = 0;
    for (let gate = 0; gate < gates; gate++)
      peak = Math.max(peak, (sizes[gate] = out[2 * gate] ** 2 + out[2 * gate + 1] ** 2));
    return peak / median(sizes);
  };
}

/** Finds the seeds that the direct wave holds in place of configured ones that it lacks. */
export function checkSeeds(radar: Radar, recording: Recording): Correction | undefined {
  const { link, sharedWith = [] } = radar;
  const seedOf = (code: Code): number[] => ('seed' in code ? [code.seed] : []);
  const seeds = codesOf(link).flatMap(seedOf);
  if (!waveformOf(recording.radar.link).continuous || seeds.length < codesOf(link).length) return undefined;
  const contrastOf = correlator(recording);
  if (!contrastOf) return undefined;
  const chips = link.gates / (link.samplesPerChip ?? 1);
  const contrasts = seeds.map((seed) => contrastOf(seed, chips));
  const least = Math.max(PLAIN_CONTRAST, LEAST_SHARE * Math.max(...contrasts));
  const missing = [...seeds.keys()].filter((at) => !(contrasts[at] > least));
  if (missing.length === 0) return undefined;

  const known = [link, ...sharedWith].flatMap(codesOf).flatMap(seedOf);
  const progress = new Progress('trying seeds', SEEDS);
  const found = Array.from({ length: SEEDS }, (_, seed) => seed).filter((seed) => {
    progress.update(seed);
    return !known.includes(seed) && contrastOf(seed, chips) > PLAIN_CONTRAST;
  });
  progress.finish();
  // Another number of codes belongs to another transmitter.
  if (found.length !== missing.length) return undefined;
  const codes = seeds.map((seed, at) => ({ seed: found[missing.indexOf(at)] ?? seed, chips }));
  const { transmitter } = link;
  const antennas = transmitter?.antennas?.map((antenna, at) => ({ ...antenna, code: codes[at] }));
  const advice = missing.map(
    (at) => `code: {seed: ${codes[at].seed}, chips: ${chips}}${antennas ? ` in transmitter.antennas[${at}]` : ''}`,
  );
  return {
    topic: 'code',
    text:
      `The direct wave does not hold the code of seed ${missing.map((at) => seeds[at]).join(' or ')}. Write ${advice.join(', and ')}.` +
      (missing.length > 1 ? ' The direct wave does not show which of these antennas sends which.' : ''),
    radar: withLink(radar, antennas ? { transmitter: { ...transmitter!, antennas } } : { codes: codes[0] }),
  };
}

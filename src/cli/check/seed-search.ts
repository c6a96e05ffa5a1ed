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
/** Derived: the most that chance gives as a correlation's peak over its median, for one wrong code and among all seeds. */
const CONTRAST = { one: 40, all: 80 };
/** Limit: frequency offsets are tried up to this many times the rate of the periods, in steps of half that rate. */
const MOST_OFFSET_PERIODS = 30;
/** Derived: a code under this share of the strongest may be lost in that one's sidelobes, and is not missed. */
const LEAST_SHARE = 0.02;

/** How far the peak of a code's correlation with one period of a usual channel stands out. */
function correlator(recording: Recording, offsetHz: number): ((seed: number, chips: number) => number) | undefined {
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
  for (let at = 0; at < 4 * gates; at += 2) {
    const angle = -2 * Math.PI * offsetHz * ((at >> 1) % gates) * link.gateSpacingS;
    const [re, im] = [line[at], link.conjugate ? -line[at + 1] : line[at + 1]];
    line[at] = re * Math.cos(angle) - im * Math.sin(angle);
    line[at + 1] = re * Math.sin(angle) + im * Math.cos(angle);
  }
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

/** An offset of a cycle or more in a period leaves nothing of the right code. The next pass measures it finely. */
function findOffset(radar: Radar, recording: Recording, seed: number, chips: number): Correction | undefined {
  const offsetsHz = Array.from(
    { length: 4 * MOST_OFFSET_PERIODS + 1 },
    (_, step) => (step / 2 - MOST_OFFSET_PERIODS) * radar.link.prfHz,
  );
  const contrasts = offsetsHz.map((offsetHz) => correlator(recording, offsetHz)?.(seed, chips) ?? 0);
  if (!(Math.max(...contrasts) > CONTRAST.all)) return undefined;
  const frequencyOffsetHz = offsetsHz[contrasts.indexOf(Math.max(...contrasts))];
  const text = `The direct wave decodes only with an offset of about ${frequencyOffsetHz} Hz. Write frequencyOffsetHz: ${frequencyOffsetHz}.`;
  return { topic: 'frequency', text, radar: withLink(radar, { frequencyOffsetHz }) };
}

/** Finds the seeds that the direct wave holds in place of configured ones that it lacks. */
export function checkSeeds(radar: Radar, recording: Recording): Correction | undefined {
  const { link, sharedWith = [] } = radar;
  const seedOf = (code: Code): number[] => ('seed' in code ? [code.seed] : []);
  const seeds = codesOf(link).flatMap(seedOf);
  if (!waveformOf(recording.radar.link).continuous || seeds.length < codesOf(link).length) return undefined;
  const contrastOf = correlator(recording, link.frequencyOffsetHz ?? 0);
  if (!contrastOf) return undefined;
  const chips = link.gates / (link.samplesPerChip ?? 1);
  const contrasts = seeds.map((seed) => contrastOf(seed, chips));
  const least = Math.max(CONTRAST.one, LEAST_SHARE * Math.max(...contrasts));
  const missing = [...seeds.keys()].filter((at) => !(contrasts[at] > least));
  if (missing.length === 0) return undefined;

  const detuned = missing.length === seeds.length && findOffset(radar, recording, seeds[0], chips);
  if (detuned) return detuned;

  const known = [link, ...sharedWith].flatMap(codesOf).flatMap(seedOf);
  const progress = new Progress('trying seeds', SEEDS);
  const found = Array.from({ length: SEEDS }, (_, seed) => seed).filter((seed) => {
    progress.update(seed);
    return !known.includes(seed) && contrastOf(seed, chips) > CONTRAST.all;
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

// The pulse period that the samples themselves show.
import FFT from 'fft.js';
import { plainNumber } from '../../config/signal-problems.js';
import { median } from '../../dsp/statistics/median.js';
import type { Recording } from '../../formats/recordings/recording.js';
import { gatesFillPeriod, type Radar } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
import { withLink, type Correction, type Finding } from './finding.js';
import { openAs } from './link-files.js';

/** A stretch holds at least this many configured periods and samples, and so many stretches are looked at. */
const STRETCH = { periods: 16, samples: 8192, most: 1000 };
/** A lag stands out if its correlation is this many times that of the median lag. Noise reaches 4 in one stretch. */
const PLAIN_CONTRAST = 8;
/** So many stretches have to agree on the period, which is known to about this many samples. */
const AGREEING = { stretches: 5, samples: 0.05 };
/** Shorter lags lie within one pulse of a usual code. */
const SHORTEST_PERIOD = 16;
const TOPIC = 'pulse rate';

/** The lag at which one stretch of samples first repeats, from the direct wave, clutter or a strong meteor. */
function periodIn(fft: FFT, stretch: Float64Array): number | undefined {
  const count = stretch.length / 4;
  const [spectrum, correlation] = [new Float64Array(stretch.length), new Float64Array(stretch.length)];
  fft.transform(spectrum, stretch);
  for (let at = 0; at < spectrum.length; at += 2) {
    spectrum[at] = spectrum[at] ** 2 + spectrum[at + 1] ** 2;
    spectrum[at + 1] = 0;
  }
  fft.inverseTransform(correlation, spectrum);
  const sizes = Float64Array.from({ length: count / 2 }, (_, lag) =>
    lag < SHORTEST_PERIOD ? 0 : Math.sqrt(correlation[2 * lag] ** 2 + correlation[2 * lag + 1] ** 2) / (count - lag),
  );
  const largest = sizes.reduce((a, b) => Math.max(a, b));
  if (!(largest > PLAIN_CONTRAST * median(sizes.slice()))) return undefined;
  /** The centre of the peak that is nearest to a lag. A period between two samples shares its peak between them. */
  const peakNear = (lag: number): { lag: number; size: number } => {
    const top = [0, -1, 1].map((step) => Math.round(lag) + step).reduce((a, b) => (sizes[b] > sizes[a] ? b : a));
    const [before, own, after] = sizes.subarray(top - 1, top + 2);
    const least = Math.min(before, after);
    return { lag: top + (after - before) / (own + before + after - 3 * least), size: own + Math.abs(after - before) };
  };
  const first = sizes.findIndex(
    (size, lag) => size > 0.4 * largest && size >= sizes[lag + 1] && peakNear(lag).size > 0.7 * largest,
  );
  if (first < 0 || 2 * first + 3 > sizes.length) return undefined;
  let period = peakNear(first).lag;
  for (let times = 2; times * period + 3 < sizes.length; times *= 2) {
    const { lag, size } = peakNear(times * period);
    // A lag that has no multiples lies within a pulse.
    if (size < 0.3 * largest) return times === 2 ? undefined : period;
    period = lag / times;
  }
  return period;
}

/** The period of the samples as they follow each other in some recordings, if enough stretches agree on one. */
function findPeriod(recordings: Recording[]): number | undefined {
  const { receiver, link } = recordings[0].radar;
  const planes = 2 * receiver.antennas.length;
  const count = 2 ** Math.ceil(Math.log2(Math.max(STRETCH.samples, STRETCH.periods * link.gates)));
  const fft = new FFT(2 * count);
  // The second half stays empty, so that the correlation does not wrap round.
  const stretch = new Float64Array(4 * count);
  const periods: number[] = [];
  let [filled, stretches] = [0, 0];
  for (const recording of recordings) {
    for (const { samples, pulses } of recording.read()) {
      for (let sample = 0; sample < pulses * link.gates; sample++) {
        // The channels take turns, since any may be dead.
        const at = sample * planes + ((2 * stretches) % planes);
        stretch[2 * filled] = samples[at] || 0;
        stretch[2 * filled + 1] = samples[at + 1] || 0;
        if (++filled < count) continue;
        for (const part of [0, 1]) {
          let mean = 0;
          for (let index = part; index < 2 * count; index += 2) mean += stretch[index] / count;
          for (let index = part; index < 2 * count; index += 2) stretch[index] -= mean;
        }
        const period = periodIn(fft, stretch);
        filled = 0;
        if (period !== undefined) {
          periods.push(period);
          const alike = periods.filter((other) => Math.abs(other - period) < AGREEING.samples);
          if (alike.length >= Math.max(AGREEING.stretches, periods.length / 2)) return median(Float64Array.from(alike));
        }
        if (++stretches * count >= STRETCH.most * STRETCH.samples) return undefined;
      }
    }
  }
  return undefined;
}

/** Compares `prfHz`, or the gates of samples that are cut into pulses, with the period with which the samples repeat. */
export async function checkPeriod(radar: Radar, recordings: Recording[]): Promise<Finding | Correction> {
  const { link } = radar;
  const rateHz = recordings[0].sampleRateHz;
  const unknown: Finding = {
    verdict: 'unknown',
    topic: TOPIC,
    text: 'Nothing in the samples repeats plainly enough to show it.',
  };
  if (recordings[0].radar.link.gates < SHORTEST_PERIOD) return unknown;
  // A continuous stream is read as if the gates filled the period, so that no sample is skipped.
  const whole = rateHz && withLink(radar, { prfHz: rateHz / link.gates, integrations: undefined, pulseOffsetS: 0 });
  const read = whole
    ? (
        await openAs(
          whole,
          recordings.map(({ path }) => path),
          Infinity,
        )
      ).recordings
    : recordings;
  const found = read.length > 0 ? findPeriod(read) : undefined;
  if (found === undefined) return unknown;

  const rounded = (samples: number): number =>
    Math.abs(samples - Math.round(samples)) < AGREEING.samples ? Math.round(samples) : samples;
  const { cycle } = waveformOf(link);
  const configured = rateHz ? rateHz / link.prfHz : link.gates;
  const repeats = Math.round(found / configured);
  // A pair of codes repeats after two pulses, also where only one of them is configured.
  if ([1, 2, cycle].includes(repeats) && Math.abs(found / repeats - configured) < AGREEING.samples) {
    const seen = `The stream repeats every ${plainNumber(Number(found.toFixed(1)))} samples`;
    if (rateHz || gatesFillPeriod(link))
      return { verdict: 'right', topic: TOPIC, text: `${seen}, which fits prfHz: ${link.prfHz}.` };
    return {
      verdict: 'unknown',
      topic: TOPIC,
      text: `${seen}, which fits the gates. They are cut into pulses, and do not show the time between those.`,
    };
  }
  const period = rounded(found / cycle);
  const seen = `The pulses repeat every ${plainNumber(Number(period.toFixed(2)))} samples, and not every ${plainNumber(Number(configured.toFixed(2)))}.`;
  const prfHz = Number(((rateHz ?? link.prfHz * link.gates) / period).toPrecision(6));
  const gates = rateHz && !gatesFillPeriod(link) ? Math.min(link.gates, Math.floor(period)) : Math.floor(period);
  const keys = [`prfHz: ${prfHz}`, ...(gates === link.gates ? [] : [`gates: ${gates}`])];
  return { topic: TOPIC, text: `${seen} Write ${keys.join(' and ')}.`, radar: withLink(radar, { prfHz, gates }) };
}

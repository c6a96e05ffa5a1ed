// What the pipeline's running checks found, as corrections and as lines of the report.
import { frequencyErrorHz, plainNumber, signalProblems, timingErrorS } from '../../config/signal-problems.js';
import type { Recording } from '../../formats/recordings/recording.js';
import { codeKeys } from '../../formats/recordings/written-radar.js';
import { noiseOffsetsDb } from '../../radar/station-status.js';
import type { Link, Radar } from '../../radar/station.js';
import { withLink, type Correction, type Finding } from './finding.js';
import { openAs } from './link-files.js';
import type { Survey } from './survey.js';

/** All antennas see the same galactic noise, so a channel that is this far from the rest has a fault. */
const NOISE_SPREAD_DB = 6;
/** Noise that clips this often leaves no room for an echo. */
const MOST_CLIPPED_SHARE = 0.005;
/** Noise from one direction, or sparks, are worth a word from these shares on. */
const NOTABLE = { directionalShare: 0.3, blankedShare: 0.01 };

/** The problems' own words, without the link that they all begin with. */
function wordsOf(
  radar: Radar,
  { signal }: Survey,
  continuous = false,
): { code: string; channel?: number; text: string }[] {
  return signalProblems(radar, signal, { continuous }).map(({ message, ...problem }) => {
    const text = message
      .replace(/^Link \d+: /, '')
      .replace(/ No echo is accepted meanwhile\.| Run "specular check.*/g, '');
    return { ...problem, text: text[0].toUpperCase() + text.slice(1) };
  });
}

/** The first setting that the running checks found to be wrong. What they say of the others may follow from it. */
export async function settingCorrection(
  radar: Radar,
  found: Survey,
  first: Recording,
): Promise<Correction | undefined> {
  const { link } = radar;
  const { signal } = found;
  const words = wordsOf(radar, found, first.sampleRateHz !== undefined);
  const correction = (code: string, topic: string, keys: Partial<Link>): Correction | undefined => {
    const text = words.find((each) => each.code === code)?.text;
    return text === undefined ? undefined : { topic, text, radar: withLink(radar, keys) };
  };
  const { betterCode, betterCodeOffset, measuredFrequencyOffsetHz } = signal;
  if (betterCode) {
    const samplesPerChip = betterCode.samplesPerChip > 1 || link.samplesPerChip ? betterCode.samplesPerChip : undefined;
    return correction('wrong_code', 'code', { codes: undefined, ...codeKeys(betterCode.code), samplesPerChip });
  }
  if (betterCodeOffset !== undefined) return correction('code_offset', 'code offset', { codeOffset: betterCodeOffset });
  if (signal.signFits === false) return correction('wrong_sign', 'sign', { conjugate: !link.conjugate });
  if (frequencyErrorHz(link, signal) !== undefined) {
    return correction('frequency_offset', 'frequency', { frequencyOffsetHz: measuredFrequencyOffsetHz });
  }
  const lateS = timingErrorS(radar, signal);
  if (lateS === undefined) return undefined;
  const sum = (a: number, b: number): number => Number((a + b).toFixed(9));
  const pulseOffsetS = sum(link.pulseOffsetS ?? 0, lateS);
  const keys = (await obeysPulseOffset(radar, first))
    ? { pulseOffsetS }
    : { firstGateDelayS: sum(link.firstGateDelayS, -lateS) };
  return correction('pulse_offset', 'timing', keys);
}

/** Gates that fill the period are cut by their times only once `pulseOffsetS` is given, and then have to lie on the grid. */
async function obeysPulseOffset(radar: Radar, { path, sampleRateHz, startUs }: Recording): Promise<boolean> {
  if (sampleRateHz !== undefined) return true;
  const [asStream] = (await openAs(withLink(radar, { pulseOffsetS: 0 }), [path], Infinity)).recordings;
  return asStream?.sampleRateHz !== undefined && Math.abs(asStream.startUs - startUs) < 1;
}

/** The code, the sign and the offsets, once no correction is left to make. */
export function settingFindings(radar: Radar, found: Survey): Finding[] {
  const { codeFits, signFits, measuredPulseOffsetS, measuredFrequencyOffsetHz } = found.signal;
  const told = (topic: string, right: string | false, unknown: string): Finding =>
    right === false ? { verdict: 'unknown', topic, text: unknown } : { verdict: 'right', topic, text: right };
  const undecoded = wordsOf(radar, found).find(({ code }) => code === 'wrong_code');
  return [
    undecoded
      ? { verdict: 'wrong', topic: 'code', text: undecoded.text }
      : told(
          'code',
          !!codeFits && 'The samples hold the configured code.',
          'Too few strong echoes, or too few gates, to tell.',
        ),
    told(
      'sign',
      !!signFits && "The phase of the meteors' rise shows that conjugate is right.",
      'Too few strong meteors to tell whether I and Q are swapped.',
    ),
    told(
      'timing',
      measuredPulseOffsetS !== undefined &&
        `The transmitter's own signal gives a pulse offset of ${plainNumber(measuredPulseOffsetS * 1e6)} µs.`,
      'Neither the direct wave nor the transmitted pulse is seen. The meteors show only errors of over about 70 µs.',
    ),
    ...(measuredFrequencyOffsetHz === undefined
      ? []
      : [
          {
            verdict: 'right',
            topic: 'frequency',
            text: `The same signal gives a frequency offset of ${measuredFrequencyOffsetHz} Hz.`,
          } as const,
        ]),
  ];
}

export function channelFindings(radar: Radar, found: Survey): Finding[] {
  const { signal, faultyS, clippedShares, seconds, trails } = found;
  if (signal.channelStates.length === 0) return [];
  const wrong = (topic: string, text: string): Finding => ({ verdict: 'wrong', topic, text });
  const working = [...signal.channelStates.keys()].filter((channel) => signal.channelStates[channel] === 'ok');
  const clipping = working.filter((channel) => clippedShares[channel] > MOST_CLIPPED_SHARE);
  const channels = [
    ...wordsOf(radar, found).flatMap(({ channel, text }) =>
      channel === undefined
        ? []
        : wrong('channels', `${text} That was seen for ${Math.round(faultyS[channel])} of ${Math.round(seconds)} s.`),
    ),
    ...clipping.map((channel) =>
      wrong(
        'channels',
        `Channel ${channel} is clipped in ${(100 * clippedShares[channel]).toFixed(1)} % of its samples. Lower its gain.`,
      ),
    ),
  ];
  const compared = trails.length > 1 || signal.measuredPulseOffsetS !== undefined || working.length === 1;
  if (channels.length === 0) {
    const text = `None is dead, clipped or a copy of another${compared ? ', and none is seen to slip.' : '. Without meteors, a slip would not show.'}`;
    channels.push({ verdict: 'right', topic: 'channels', text });
  }

  const offsetsDb = noiseOffsetsDb(signal);
  const odd = working.filter(
    (channel) => Math.abs(offsetsDb[channel]) >= NOISE_SPREAD_DB && !clipping.includes(channel),
  );
  const noise = odd.map((channel) => {
    const size = `${Math.abs(offsetsDb[channel]).toFixed(0)} dB ${offsetsDb[channel] > 0 ? 'above' : 'below'}`;
    return wrong(
      'noise',
      `The noise of channel ${channel} is ${size} the others'. Check its antenna, cable and preamplifier.`,
    );
  });
  if (odd.length === 0 && working.length > 0) {
    const levels = working.map((channel) => (10 * Math.log10(signal.noisePower[channel])).toFixed(1)).join(', ');
    noise.push({
      verdict: 'right',
      topic: 'noise',
      text: `The working channels have ${levels} dB over one unit squared.`,
    });
  }
  return [
    ...channels,
    ...noise,
    ...siteNotes(found).map((text): Finding => ({ verdict: 'note', topic: 'samples', text })),
  ];
}

function siteNotes({ signal: { background }, gapPulses, nonFiniteValues }: Survey): string[] {
  const { directionalNoiseShare = 0, noiseAzimuthDeg, blankedShare = 0, gatesLeftOut = [] } = background ?? {};
  const from = noiseAzimuthDeg === undefined ? '' : `, at an azimuth of ${Math.round(noiseAzimuthDeg)}°`;
  return [
    directionalNoiseShare > NOTABLE.directionalShare &&
      `${Math.round(100 * directionalNoiseShare)} % of the noise comes from one direction${from}.`,
    blankedShare > NOTABLE.blankedShare && `${Math.round(100 * blankedShare)} % of the samples are blanked as sparks.`,
    gatesLeftOut.length > 0 && `${gatesLeftOut.length} gates are clipped or blanked in every pulse, and are left out.`,
    gapPulses > 0 && `${gapPulses} pulses are missing.`,
    nonFiniteValues > 0 && `${nonFiniteValues} values are not finite, and were taken as zero.`,
  ].filter((text) => text !== false);
}

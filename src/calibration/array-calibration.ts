import { wrapRad } from '../radar/geometry.js';
import type { Radar } from '../radar/station.js';
import { formatTime } from '../radar/time.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import type { Place } from './offset-evidence.js';
import { fitOffsets, roughModel, type OffsetFit } from './offset-fit.js';
import { guessOffsets } from './offset-search.js';
import { narrowed, type Sighting, type Sliced } from './sighting.js';
import { SkyGrid } from './sky-grid.js';

/** Each list has a value for each channel, or null for one with too few echoes. */
export interface Offsets {
  /** What the antennas' `phaseOffsetDeg` should be, with the reference channel's as zero. */
  phaseOffsetsDeg: (number | null)[];
  phaseErrorsDeg: (number | null)[];
  /** These offsets less the configured ones. */
  changesDeg: (number | null)[];
  /** The first channel, unless it has too few echoes. */
  referenceChannel: number;
  /** What is left in the phases, beyond noise. Three antennas always fit a plane wave, and so cannot tell. */
  phaseScatterDeg?: number;
}

export interface EchoesUsed {
  /** Those that the offsets rest on, and those that fit no plane wave from the meteor layer with them. */
  echoes: number;
  outliers: number;
  /** The times of the first and the last of them. */
  from: string;
  to: string;
}

/** The offsets of one array whose antennas have fixed phases between them, and where those put its echoes. */
export interface ArrayCalibration {
  offsets: Offsets;
  used: EchoesUsed;
  /** By the sighting's key, where its lobe and range alias are sure. */
  places: Map<string, Place>;
}

/** Why there is no calibration, in words for people. */
export interface NoCalibration {
  problem: string;
  /** There are enough echoes, but no offsets fit them. */
  isMisfit?: true;
}

/** With fewer, chance can line up the heights of a wrong solution. */
export const MIN_ECHOES = 50;
/** The noise of a channel without an antenna passes for a phase in a few per cent of the echoes. */
const MIN_CHANNEL_SHARE = 0.15;
/** Worse than this, offsets would put echoes in wrong lobes. */
export const MAX_ERROR_DEG = 10;
/** Right offsets fit nearly all echoes, and wrong ones a few by chance. */
const MIN_FITTING_SHARE = 0.5;
/** A run of echoes that is this many over or under that share is no accident. */
const SURE_RUN = 8;
/** Strong echoes to search from. More than one, since any may be two trails at once, or from before a restart. */
const REFERENCES = 3;
/** Echoes that each guess of the search is tried on. */
const JURY = 32;
/** Guesses are fitted to this many echoes, and only those that remain in the running to all. */
const TRIAL_ECHOES = 100;
/** A right guess is far ahead after a few iterations, while a wrong one may wander for ever. */
const ITERATIONS = { trial: 7, final: 40 };
/** A solution is out of the running once it is e¹² times less likely than the best. */
const DECISIVE_LOG_LIKELIHOOD = 12;
const DISTINCT_RAD = 20 * RAD_PER_DEG;

function noiseOf({ variances }: Sighting): number {
  return variances.reduce((sum, variance) => sum + variance) / variances.length;
}

/** At most so many, evenly spaced. */
function thinned<Item>(items: Item[], count: number): Item[] {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, index) => items[Math.floor((index * items.length) / count)]);
}

/** From each part of the time span, the strongest of the echoes with most channels. */
function referencesOf(sightings: Sighting[]): Sighting[] {
  return Array.from({ length: REFERENCES }, (_, part) =>
    sightings
      .slice((part * sightings.length) / REFERENCES, ((part + 1) * sightings.length) / REFERENCES)
      .reduce((a, b) => ((b.channels.length - a.channels.length || noiseOf(a) - noiseOf(b)) > 0 ? b : a)),
  );
}

function relativeRad({ model: { offsetsRad } }: OffsetFit, reference: number): number[] {
  return offsetsRad.map((offset) => wrapRad(offset - offsetsRad[reference]));
}

/** The best fit first, then every other solution that is nearly as likely. */
function contenders(fits: OffsetFit[], used: number[]): OffsetFit[] {
  const ranked = fits.toSorted((a, b) => b.evidence.logLikelihood - a.evidence.logLikelihood);
  const offsets = ranked.map((fit) => relativeRad(fit, used[0]));
  const differ = (a: number[], b: number[]): boolean => used.some((i) => Math.abs(wrapRad(a[i] - b[i])) > DISTINCT_RAD);
  return ranked.filter(
    (fit, rank) =>
      fit.evidence.logLikelihood > ranked[0].evidence.logLikelihood - DECISIVE_LOG_LIKELIHOOD &&
      offsets.slice(0, rank).every((better) => differ(better, offsets[rank])),
  );
}

/** The first echo after a jump of the phases, whether the fit has found the old ones or the new. 0 if there is none. */
function firstAfterJump({ evidence: { fittingByEcho } }: OffsetFit): number {
  // The stretch that these offsets suit is the one over which a cumulative sum of the fitting share gains most.
  const sums = [0];
  let [lowest, start, end] = [0, 0, 0];
  for (const probability of fittingByEcho) {
    const at = sums.push(sums[sums.length - 1] + probability - MIN_FITTING_SHARE) - 1;
    if (sums[at] < sums[lowest]) lowest = at;
    if (sums[at] - sums[lowest] > sums[end] - sums[start]) [start, end] = [lowest, at];
  }
  if (sums[end] - sums[start] < SURE_RUN) return 0;
  if (sums[end] - sums[sums.length - 1] > SURE_RUN) return end;
  return -sums[start] > SURE_RUN ? start : 0;
}

function hundredths(angleRad: number): number {
  return Math.round((100 * angleRad) / RAD_PER_DEG) / 100 + 0;
}

/** `offsetsRad` are relative to the first of the channels in use. */
export function offsetsOf(radar: Radar, used: number[], offsetsRad: number[], errorsRad: number[]): Offsets {
  const [reference] = used;
  const configuredRad = radar.receiver.antennas.map(({ phaseOffsetDeg }) => phaseOffsetDeg * RAD_PER_DEG);
  const listed = (anglesRad: number[]): (number | null)[] =>
    anglesRad.map((angle, channel) => (used.includes(channel) ? hundredths(angle) : null));
  return {
    phaseOffsetsDeg: listed(offsetsRad),
    phaseErrorsDeg: listed(errorsRad),
    changesDeg: listed(offsetsRad.map((offset, i) => wrapRad(offset - configuredRad[i] + configuredRad[reference]))),
    referenceChannel: reference,
  };
}

/** The channels that are in enough of the echoes. */
export function channelsInUse({ receiver }: Radar, sightings: Sighting[]): number[] {
  const enough = Math.max(MIN_ECHOES, MIN_CHANNEL_SHARE * sightings.length);
  return [...receiver.antennas.keys()].filter(
    (channel) => sightings.filter(({ channels }) => channels.includes(channel)).length >= enough,
  );
}

function judge(
  radar: Radar,
  fits: OffsetFit[],
  used: number[],
  sightings: Sighting[],
): ArrayCalibration | NoCalibration {
  const [best, rival] = fits;
  const total = sightings.length;
  const echoes = Math.round(best?.evidence.fitting ?? 0);
  if (echoes < MIN_FITTING_SHARE * total) {
    const advice = 'Check the antenna positions, the order of the channels, the frequency and the first gate delay.';
    return {
      problem: `no offsets make more than ${echoes} of ${total} echoes plane waves from meteor heights. ${advice}`,
      isMisfit: true,
    };
  }
  const known = used.filter((channel) => best.errorsRad[channel] < MAX_ERROR_DEG * RAD_PER_DEG);
  if (rival || known.length < used.length) {
    const doubt = rival ? 'two sets of offsets fit them alike' : `they leave errors of over ${MAX_ERROR_DEG}°`;
    return { problem: `too few echoes, or too few from some side of the sky: there are ${total}, and ${doubt}.` };
  }
  return {
    offsets: {
      ...offsetsOf(radar, used, relativeRad(best, used[0]), best.errorsRad),
      ...(used.length > 3 && { phaseScatterDeg: hundredths(best.model.phaseScatterRad) }),
    },
    used: {
      echoes,
      outliers: total - echoes,
      from: formatTime(sightings[0].timeUs),
      to: formatTime(sightings[total - 1].timeUs),
    },
    places: best.evidence.places,
  };
}

/** Finds the offsets of a radar's receiving antennas from their own sightings, oldest first. */
export function* calibrateArray(radar: Radar, all: Sighting[]): Sliced<ArrayCalibration | NoCalibration> {
  const used = channelsInUse(radar, all);
  const sightings = all.flatMap((sighting) => narrowed(sighting, used) ?? []);
  if (sightings.length < MIN_ECHOES) {
    return {
      problem: `too few echoes: ${all.length} usable, where it takes ${MIN_ECHOES} in each of three antennas.`,
    };
  }
  const sky = new SkyGrid(radar);
  yield;
  const typicalNoise = sightings.map(noiseOf).sort((a, b) => a - b)[sightings.length >> 1];
  const stronger = sightings.filter((sighting) => noiseOf(sighting) <= typicalNoise);
  const trialSet = thinned(stronger.length >= TRIAL_ECHOES ? stronger : sightings, TRIAL_ECHOES);

  const trials: OffsetFit[] = [];
  for (const guess of yield* guessOffsets(sky, referencesOf(sightings), thinned(stronger, JURY))) {
    trials.push(yield* fitOffsets(sky, trialSet, roughModel(guess), used[0], ITERATIONS.trial));
  }
  const fits: OffsetFit[] = [];
  for (const { model } of contenders(trials, used)) {
    fits.push(yield* fitOffsets(sky, sightings, model, used[0], ITERATIONS.final));
  }
  const finalists = contenders(fits, used);

  // The offsets from before a receiver's restart are of no use, however many echoes agree on them.
  const first = finalists.length > 0 ? firstAfterJump(finalists[0]) : 0;
  if (first === 0) return judge(radar, finalists, used, sightings);
  const since = yield* calibrateArray(radar, sightings.slice(first));
  return 'problem' in since
    ? { ...since, problem: `the phases jumped at ${formatTime(sightings[first].timeUs)}; since then, ${since.problem}` }
    : since;
}

// The daemon judges. What is here only sorts its problems into tiles, and words the values beside them.
import type { Problem, Status } from '../../src/client/index.js';
import { noiseOffsetsDb } from '../../src/radar/station-status.js';
import { duration, fixed } from '../format.js';
import type { Scope } from '../route.js';
import type { StationLink } from './links.js';
import { median, sum } from './statistics.js';

export { DRIFT_LIMIT_DEG, hasDrifted } from '../../src/radar/station-status.js';

/** From best to worst. `idle` is what cannot be judged yet. */
const LEVELS = ['idle', 'ok', 'warn', 'bad'] as const;
export type Level = (typeof LEVELS)[number];

export interface Check {
  name: string;
  level: Level;
  value: string;
  detail?: string;
  /** Of two links at the same level, the one with the larger size is shown. */
  size?: number;
}

/** A tile's words. Without a problem, it is `ok` unless it is `idle`. */
type Reading = Omit<Check, 'name' | 'level'> & { idle?: boolean };

/** The tile of each problem of a link. Any other, such as one that a newer station has, goes to the first tile. */
const TILES: [tile: string, codes: RegExp][] = [
  ['Clock', /^(gps_unlocked|clock_)/],
  ['Losses', /^pulses_lost$/],
  ['Lag', /^(lag|candidates_shed)$/],
  ['Count rate', /^(no_echoes|count_rate_low)$/],
  ['Noise', /^(channel_|noise_jump|no_working_channel|converter_overflow|samples_)/],
  ['Calibration', /^(calibration_drift|calibration_misfit|meteor_phases|meteor_heights)$/],
];

/** What the first tile says in place of the link's state. */
const PULSE_WORDS: Record<string, [value: string, detail: string] | undefined> = {
  wrong_pulse_rate: ['Refused', 'wrong pulse rate'],
  wrong_counter: ['Refused', 'wrong counter'],
  wrong_time_stamps: ['Refused', 'wrong stamps'],
  wrong_shape: ['Refused', 'wrong shape'],
  corrupt_frames: ['Refused', 'not readable'],
  unknown_link: ['Refused', 'wrong link id'],
  sender_not_allowed: ['Refused', 'sender not allowed'],
  too_many_connections: ['Refused', 'no connection free'],
  second_sender: ['Two senders', 'one is followed'],
  wrong_code: ['Wrong code', 'not as configured'],
  wrong_sign: ['Wrong sign', 'I and Q swapped'],
  pulse_offset: ['Mistimed', 'ranges are off'],
  frequency_offset: ['Detuned', 'velocities are off'],
  code_offset: ['Wrong code', 'out of step'],
};

export function worst<Judged extends Pick<Check, 'level' | 'size'>>(all: Judged[]): Judged | undefined {
  return all.toSorted((a, b) => LEVELS.indexOf(b.level) - LEVELS.indexOf(a.level) || (b.size ?? 0) - (a.size ?? 0))[0];
}

/** A station that has only just started is not ready, but it is not shown in red. */
export function levelOf(problems: Problem[]): Level {
  if (problems.length === 0) return 'ok';
  return problems.some(({ severity, code }) => severity === 'error' && code !== 'no_pulses_yet') ? 'bad' : 'warn';
}

/** The problems that concern what the page shows: those of the chosen links, of their stations, and of a hub itself. */
export function problemsIn({ problems }: Status, scope: Scope): Problem[] {
  const fits = <Key>(chosen?: Key, own?: Key): boolean => chosen === undefined || own === undefined || chosen === own;
  return problems.filter(({ station, link }) => fits(scope.station, station) && fits(scope.link, link));
}

/** A link's own problems, and its station's errors while it has no pulses. */
function problemsOf(status: StationLink, tile: string): Problem[] {
  const { station, link } = status;
  return (station.problems ?? []).filter((problem) => {
    const isOwn =
      problem.link === undefined ? problem.severity === 'error' && !hasPulses(status) : problem.link === link.id;
    return isOwn && tile === (TILES.find(([, codes]) => codes.test(problem.code))?.[0] ?? 'Pulses');
  });
}

function isSilent({ station }: StationLink): boolean {
  return station.problems?.some(({ code }) => code === 'station_silent') ?? false;
}

export function hasPulses(link: StationLink): boolean {
  return link.state !== 'waiting' && link.state !== 'quiet' && !isSilent(link);
}

function pulses(status: StationLink, problems: Problem[]): Reading {
  const { state, silentS = 0, link, station, measuredPrfHz = link.prfHz } = status;
  if (isSilent(status)) return { value: 'No report', detail: `for ${duration(station.reportAgeS ?? 0)}` };
  const [value, detail] = PULSE_WORDS[problems.at(0)?.code ?? ''] ?? [];
  if (value) return { value, detail };
  switch (state) {
    case 'flowing':
      if (problems.length > 0) return { value: 'In doubt', detail: problems[0].code.replaceAll('_', ' ') };
      return { value: 'Flowing', detail: `${fixed(measuredPrfHz)} a second` };
    case 'waiting':
      return { value: 'Waiting', detail: 'none so far', idle: true };
    case 'quiet':
      return { value: 'Stopped', detail: `${duration(silentS)} ago` };
    default:
      return { value: 'Stalled', detail: 'not processed' };
  }
}

function clock({ gpsLocked, clockOffsetS = 0 }: StationLink, problems: Problem[]): Reading {
  const has = (code: string): boolean => problems.some((problem) => problem.code === code);
  if (has('clock_offset')) {
    return {
      value: duration(Math.abs(clockOffsetS)),
      detail: `${clockOffsetS > 0 ? 'ahead of' : 'behind'} the station`,
    };
  }
  if (has('clock_stepping')) return { value: 'Stepping', detail: 'again and again' };
  if (gpsLocked === undefined) return { value: 'Unknown', detail: 'GPS not reported', idle: true };
  return gpsLocked ? { value: 'Locked', detail: 'to GPS' } : { value: 'No GPS', detail: 'echoes are flagged' };
}

function losses({ recentLossShare, pulses }: StationLink): Reading {
  const value = recentLossShare > 0 ? `${fixed(Math.max(0.01, 100 * recentLossShare), 2)} %` : 'None';
  return { value, detail: `${fixed(pulses.missing)} since start`, size: recentLossShare };
}

function lag({ lagS }: StationLink): Reading {
  return { value: lagS < 10 ? `${fixed(lagS, 2)} s` : duration(lagS), detail: 'behind the input', size: lagS };
}

export interface ChannelNoise {
  /** Of the receiver's units squared. Absent where there is no power at all. */
  noiseDb: number | undefined;
  /** From the median of the working channels. */
  offsetDb: number;
  /** In a word, such as `dead` or `noisy`. */
  fault: string | undefined;
}

export function channelNoise(link: StationLink): ChannelNoise[] {
  const { noisePower, channelStates } = link.signal;
  const problems = problemsOf(link, 'Noise').filter(({ code }) => code.startsWith('channel_'));
  return noiseOffsetsDb(link.signal).map((offsetDb, channel) => {
    const noiseDb = 10 * Math.log10(noisePower[channel]);
    const named = problems.find((problem) => problem.channel === channel)?.code.slice('channel_'.length);
    const fault = channelStates[channel] === 'ok' ? named : channelStates[channel];
    return { noiseDb: Number.isFinite(noiseDb) ? noiseDb : undefined, offsetDb, fault };
  });
}

function noise(link: StationLink, problems: Problem[]): Reading {
  const channels = channelNoise(link);
  if (channels.length === 0) return { value: '–', detail: 'not measured yet', idle: true };
  const faults = channels.flatMap(({ fault }, channel) => (fault ? `channel ${channel} is ${fault}` : []));
  if (faults.length > 0) return { value: `${faults.length} faulty`, detail: faults.join(', ') };
  const levelsDb = channels.flatMap(({ noiseDb }) => noiseDb ?? []);
  const size = Math.max(...levelsDb) - Math.min(...levelsDb);
  const detail = problems.at(0)?.code.replaceAll('_', ' ') ?? `spread ${fixed(size, 1)} dB`;
  return { value: `${fixed(median(levelsDb), 1)} dB`, detail, size };
}

function calibration({ calibration }: StationLink, problems: Problem[]): Reading {
  if (problems.some(({ code }) => code !== 'calibration_drift')) return { value: 'No fit', detail: 'to the meteors' };
  if (!calibration) return { value: 'Unknown', detail: 'too few echoes', idle: true };
  const driftDeg = [...calibration.driftDeg, ...(calibration.transmitterDriftDeg ?? [])];
  const size = Math.max(...driftDeg.map((drift) => Math.abs(drift ?? 0)));
  return { value: problems.length > 0 ? 'Drifted' : 'Holding', detail: `drift up to ${fixed(size, 1)}°`, size };
}

const READINGS = { Pulses: pulses, Clock: clock, Losses: losses, Lag: lag, Noise: noise, Calibration: calibration };

export function linkChecks(link: StationLink): Check[] {
  return Object.entries(READINGS).map(([name, read]) => {
    const problems = problemsOf(link, name);
    const { idle, ...reading } = read(link, problems);
    if (problems.length > 0) return { name, level: levelOf(problems), ...reading };
    if (hasPulses(link) || read === pulses) return { name, level: idle ? 'idle' : 'ok', ...reading };
    // What was measured before the pulses stopped says nothing of the present.
    return { name, level: 'idle', value: link.state === 'waiting' ? '–' : reading.value, detail: 'no pulses' };
  });
}

/** For each tile, the link that does worst in it. */
export function worstOfLinks(links: StationLink[]): (Check & { link?: StationLink })[] {
  const all = links.map((link) => linkChecks(link).map((check) => ({ ...check, link })));
  return Object.keys(READINGS).map((name, at) => {
    const checks = all.map((ofLink) => ofLink[at]);
    const check = worst(checks);
    if (!check) return { name, level: 'idle', value: '–', detail: 'no links' };
    if (links.length === 1) return check;
    const alike = checks.filter(({ level }) => level === check.level).length;
    const isTelling = check.level === 'idle' || (check.level === 'ok' && check.size !== undefined);
    return { ...check, detail: isTelling ? check.detail : `${alike} of ${links.length} links` };
  });
}

export interface EchoRate {
  /** Accepted in the data's last hour, or in as much of it as the archive holds. */
  echoes: number;
  spanS: number;
  /** In the same hour a day before, if the archive reaches that far. */
  yesterday?: number | undefined;
}

export function rateCheck(rate: EchoRate | undefined, links: StationLink[]): Check {
  const name = 'Count rate';
  const problems = links.flatMap((link) => problemsOf(link, name));
  const level = problems.length > 0 ? levelOf(problems) : rate?.echoes && links.some(hasPulses) ? 'ok' : 'idle';
  if (!rate || rate.spanS < 10) {
    return problems.length > 0
      ? { name, level, value: 'None' }
      : { name, level: 'idle', value: '–', detail: 'too early to say' };
  }
  const { echoes, spanS, yesterday } = rate;
  const past = yesterday === undefined ? `over ${duration(spanS)}` : `${fixed(yesterday)} yesterday`;
  const value = `${fixed((echoes * 3600) / spanS)} /h`;
  return { name, level, value, detail: links.some(hasPulses) ? past : 'no pulses' };
}

export function acceptedIn({ bins }: { bins: { accepted: number }[] }): number {
  return sum(bins.map(({ accepted }) => accepted));
}

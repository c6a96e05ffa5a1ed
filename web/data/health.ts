import type { StationReport, Status } from '../../src/client/index.js';
import { bytes, duration, fixed, plural } from '../format.js';
import type { StationLink } from './links.js';
import { median, sum } from './statistics.js';

/** From best to worst. `idle` is what cannot be judged yet. */
const LEVELS = ['idle', 'ok', 'warn', 'bad'] as const;
export type Level = (typeof LEVELS)[number];

export interface Check {
  name: string;
  level: Level;
  value: string;
  detail?: string;
  /** With `warn` and `bad`: what is wrong and what to do, in sentences. */
  advice?: string;
  /** Of two links at the same level, the one with the larger size is shown. */
  size?: number;
}
type Finding = Omit<Check, 'name'>;

/** A station reports to its hub every 15 s, so it has missed three reports. */
const SILENT_STATION_S = 45;
/** Losses of this size begin to cost echoes. */
const LOSS_SHARE = { warn: 0.01, bad: 0.1 };
/** Processing that keeps up lags by a fraction of a second. */
const LAG_S = { warn: 5, bad: 30 };
/** All antennas see the same galactic noise, so a channel that is this far from the rest has a fault. */
const NOISE_SPREAD_DB = 6;
/** A phase error of this size moves a meteor at 60° from the zenith by some kilometres in height. */
export const DRIFT_LIMIT_DEG = 10;
const DISK_FREE_SHARE = 0.1;
/** The rate follows the time of day, but changes far less than this from one day to the next. */
const LOW_RATE_SHARE = 0.5;
/** With fewer echoes in an hour, chance alone can halve the count. */
const LEAST_COMPARABLE_ECHOES = 40;

export function worst<Judged extends Pick<Check, 'level' | 'size'>>(all: Judged[]): Judged | undefined {
  return all.toSorted((a, b) => LEVELS.indexOf(b.level) - LEVELS.indexOf(a.level) || (b.size ?? 0) - (a.size ?? 0))[0];
}

function levelOf(value: number, limits: { warn: number; bad: number }): Level {
  return value >= limits.bad ? 'bad' : value >= limits.warn ? 'warn' : 'ok';
}

function isSilent(station: StationReport): boolean {
  return (station.reportAgeS ?? 0) > SILENT_STATION_S;
}

function pulses({ state, silentS = 0, link, station, pulses, signal }: StationLink): Finding {
  if (isSilent(station)) {
    const age = duration(station.reportAgeS ?? 0);
    const advice = `The station last reported ${age} ago. Check its power, its daemon and its line to the broker.`;
    return { level: 'bad', value: 'No report', detail: `for ${age}`, advice };
  }
  if (state === 'waiting' && pulses.misshapen > 0) {
    const advice = 'Frames come, but their channels or gates are not those configured. The daemon’s log gives both.';
    return { level: 'bad', value: 'Refused', detail: 'wrong shape', advice };
  }
  if (state === 'flowing' && typeof signal.betterCodeOffset === 'number') {
    const advice = `The cycle of codes is out of step, so no echo is accepted. Set codeOffset to ${signal.betterCodeOffset}.`;
    return { level: 'bad', value: 'Wrong code', detail: 'out of step', advice };
  }
  switch (state) {
    case 'flowing':
      return { level: 'ok', value: 'Flowing', detail: `${fixed(link.prfHz)} a second` };
    case 'waiting':
      return {
        level: 'warn',
        value: 'Waiting',
        detail: 'none so far',
        advice: 'No pulse has come yet. Start the receiver, or send a recording with “specular replay”.',
      };
    case 'quiet':
      return {
        level: 'bad',
        value: 'Stopped',
        detail: `${duration(silentS)} ago`,
        advice: `Pulses stopped ${duration(silentS)} ago. Check the receiver and its network.`,
      };
    case 'stalled':
      return {
        level: 'bad',
        value: 'Stalled',
        detail: 'not processed',
        advice: 'Pulses come but are not processed. Read the daemon’s log.',
      };
  }
}

function gps({ gpsLocked }: StationLink): Finding {
  if (gpsLocked === undefined) return { level: 'idle', value: 'Unknown', detail: 'not reported' };
  if (gpsLocked) return { level: 'ok', value: 'Locked', detail: 'on the last pulse' };
  const advice = 'GPS lock is lost, so times and bistatic ranges may be wrong. Check the GPS antenna.';
  return { level: 'warn', value: 'No lock', detail: 'echoes are flagged', advice };
}

function losses({ recentLossShare, pulses }: StationLink): Finding {
  const value = recentLossShare > 0 ? `${fixed(Math.max(0.01, 100 * recentLossShare), 2)} %` : 'None';
  const advice = `${value} of the last minute’s pulses were lost. Check the network from the receiver, and the load.`;
  return {
    level: levelOf(recentLossShare, LOSS_SHARE),
    value,
    detail: `${fixed(pulses.missing)} since start`,
    advice,
    size: recentLossShare,
  };
}

function lag({ lagS }: StationLink): Finding {
  const value = lagS < 10 ? `${fixed(lagS, 2)} s` : duration(lagS);
  const advice = `Processing is ${value} behind. See what else is using the computer.`;
  return { level: levelOf(lagS, LAG_S), value, detail: 'behind the input', advice, size: lagS };
}

export interface ChannelNoise {
  /** Of the receiver's units squared. Absent where there is no power at all. */
  noiseDb: number | undefined;
  /** From the median of the working channels. */
  offsetDb: number;
  fault: 'dead' | 'saturated' | 'noisy' | 'quiet' | undefined;
}

export function channelNoise({ signal }: StationLink): ChannelNoise[] {
  const levelsDb = signal.noisePower.map((power) => 10 * Math.log10(power));
  const usualDb = median(levelsDb.filter((_, channel) => signal.channelStates[channel] === 'ok'));
  return levelsDb.map((levelDb, channel) => {
    const offsetDb = levelDb - usualDb || 0;
    const state = signal.channelStates[channel];
    const odd = Math.abs(offsetDb) < NOISE_SPREAD_DB ? undefined : offsetDb > 0 ? 'noisy' : 'quiet';
    return { noiseDb: Number.isFinite(levelDb) ? levelDb : undefined, offsetDb, fault: state === 'ok' ? odd : state };
  });
}

function noise(link: StationLink): Finding {
  const channels = channelNoise(link);
  if (channels.length === 0) return { level: 'idle', value: '–', detail: 'not measured yet' };
  const faults = channels.flatMap(({ fault }, channel) => (fault ? `channel ${channel} is ${fault}` : []));
  const levelsDb = channels.flatMap(({ noiseDb, fault }) => (fault ? [] : (noiseDb ?? [])));

  if (faults.length === 0) {
    const spreadDb = Math.max(...levelsDb) - Math.min(...levelsDb);
    return {
      level: 'ok',
      value: `${fixed(median(levelsDb), 1)} dB`,
      detail: `spread ${fixed(spreadDb, 1)} dB`,
      size: spreadDb,
    };
  }
  return {
    level: channels.some(({ fault }) => fault === 'dead' || fault === 'saturated') ? 'bad' : 'warn',
    value: `${faults.length} faulty`,
    detail: faults.join(', '),
    advice: `C${faults.join(', ').slice(1)}. Check the antenna, cable and preamplifier.`,
  };
}

/** Beyond the limit by more than chance explains. */
export function hasDrifted(driftDeg: number | null, errorDeg: number | null): boolean {
  return Math.abs(driftDeg ?? 0) > Math.max(DRIFT_LIMIT_DEG, 3 * (errorDeg ?? 0));
}

function calibration({ calibration }: StationLink): Finding {
  if (!calibration) return { level: 'idle', value: 'Unknown', detail: 'too few echoes' };
  const driftDeg = [...calibration.driftDeg, ...(calibration.transmitterDriftDeg ?? [])];
  const errorDeg = [...calibration.errorDeg, ...(calibration.transmitterErrorDeg ?? [])];
  const size = Math.max(...driftDeg.map((drift) => Math.abs(drift ?? 0)));
  const detail = `drift up to ${fixed(size, 1)}°`;
  if (!driftDeg.some((drift, channel) => hasDrifted(drift, errorDeg[channel])))
    return { level: 'ok', value: 'Holding', detail, size };
  const advice = 'The antennas’ phases have drifted, so positions and winds are off. Run “specular calibrate”.';
  return { level: 'warn', value: 'Drifted', detail, advice, size };
}

const LINK_CHECKS = { Pulses: pulses, GPS: gps, Losses: losses, Lag: lag, Noise: noise, Calibration: calibration };

export function hasPulses({ state, station }: StationLink): boolean {
  return state !== 'waiting' && state !== 'quiet' && !isSilent(station);
}

export function linkChecks(link: StationLink): Check[] {
  return Object.entries(LINK_CHECKS).map(([name, check]) => {
    const finding = check(link);
    // What was measured before the pulses stopped says nothing of the present.
    if (hasPulses(link) || check === pulses) return { name, ...finding };
    return { name, level: 'idle', value: link.state === 'waiting' ? '–' : finding.value, detail: 'no pulses' };
  });
}

/** For each check, the link that does worst in it. */
export function worstOfLinks(links: StationLink[]): (Check & { link?: StationLink })[] {
  const all = links.map((link) => linkChecks(link).map((check) => ({ ...check, link })));
  return Object.keys(LINK_CHECKS).map((name, at) => {
    const checks = all.map((ofLink) => ofLink[at]);
    const check = worst(checks);
    if (!check) return { name, level: 'idle', value: '–', detail: 'no links' };
    if (links.length === 1) return check;
    const { link, station } = check.link;
    const alike = checks.filter(({ level }) => level === check.level).length;
    const advice = check.advice && `${station.receiver.name}, link ${link.id}: ${check.advice}`;
    const isTelling = check.level === 'idle' || (check.level === 'ok' && check.size !== undefined);
    return { ...check, advice, detail: isTelling ? check.detail : `${alike} of ${links.length} links` };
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
  if (!rate || rate.spanS < 10) return { name, level: 'idle', value: '–', detail: 'too early to say' };
  const { echoes, spanS, yesterday } = rate;
  const perHour = (echoes * 3600) / spanS;
  const value = `${fixed(perHour)} /h`;
  if (!links.some(hasPulses)) return { name, level: 'idle', value, detail: 'no pulses' };
  const detail = yesterday === undefined ? `over ${duration(spanS)}` : `${fixed(yesterday)} yesterday`;
  const isLow = yesterday !== undefined && yesterday >= LEAST_COMPARABLE_ECHOES && perHour < LOW_RATE_SHARE * yesterday;
  const isNone = echoes === 0 && spanS > 1800;
  if (!isLow && !isNone) return { name, level: echoes > 0 ? 'ok' : 'idle', value, detail };
  const fault = isNone ? 'No meteor was accepted in the last hour' : 'The count rate is under half of yesterday’s';
  return {
    name,
    level: 'warn',
    value,
    detail,
    advice: `${fault}. Check the transmitter, and the reasons for rejection.`,
  };
}

export function diskCheck({ archive }: Status): Check {
  const [name, value] = ['Disk', `${bytes(archive.diskFreeBytes)} free`];
  if (!archive.storing) {
    const advice = `Echoes are not being stored (${archive.problem ?? 'cause unknown'}). Check the disk, and free some space.`;
    return { name, level: 'bad', value: 'Not storing', detail: value, advice };
  }
  const level = archive.diskFreeBytes < DISK_FREE_SHARE * archive.diskSizeBytes ? 'warn' : 'ok';
  const advice = `The disk is nearly full, with ${value}. Free some space, or lower the archive’s size limit.`;
  const detail = archive.lost > 0 ? `${fixed(archive.lost)} never stored` : `archive ${bytes(archive.sizeBytes)}`;
  return { name, level, value, detail, advice };
}

export function brokerChecks({ broker }: Status): Check[] {
  if (!broker) return [];
  const [name, detail] = ['Broker', `${plural(broker.backlog, 'echo', 'echoes')} queued`];
  if (broker.connected) return [{ name, level: 'ok', value: 'Connected', detail }];
  const advice = `The broker cannot be reached (${broker.problem ?? 'cause unknown'}). Echoes wait until it is back.`;
  return [{ name, level: 'warn', value: 'Cut off', detail, advice }];
}

export function acceptedIn({ bins }: { bins: { accepted: number }[] }): number {
  return sum(bins.map(({ accepted }) => accepted));
}

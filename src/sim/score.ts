import type { Echo, Kind } from '../radar/echo.js';
import { toDirection } from '../radar/geometry.js';
import { aliasPathM, gatePathM, type Link } from '../radar/station.js';
import { parseTime } from '../radar/time.js';
import { waveformOf } from '../radar/waveform.js';
import { RAD_PER_DEG, add, norm } from '../radar/wgs84.js';
import type { BackgroundKind, Target } from './scene.js';

/** An accepted echo is good if it is the first to match an underdense trail this well. */
const GOOD = { timeS: 0.15, gates: 1.5, angleDeg: 5, dopplerHz: 2 };
/** The code's sidelobes are some 17 dB down or more, so those of weaker targets are lost in noise. */
const SIDELOBE_SNR_DB = 5;

/** What an echo really came from. */
export type Origin = Exclude<Kind, 'unknown'> | BackgroundKind | 'noise';
export type Fault = Exclude<Origin, 'underdense'> | 'repeat' | 'wrong_time' | 'wrong_place' | 'wrong_doppler';

export interface Verdict {
  echo: Echo;
  /** From the start of the scene. */
  timeS: number;
  origin: Origin;
  /** Absent for noise; for a sidelobe, the target whose sidelobe it is. */
  target?: Target;
  /** Absent for a rejected echo. */
  outcome?: 'good' | Fault;
}

export function angleApartDeg(echo: Echo, target: Target): number {
  const seen = toDirection(echo.azimuthDeg ?? NaN, echo.zenithDeg ?? NaN);
  return (2 * Math.asin(norm(add(seen, toDirection(target.azimuthDeg, target.zenithDeg), -1)) / 2)) / RAD_PER_DEG;
}

/** Either hump of a trail may be taken for its peak. */
function offPeakS(timeS: number, target: Target): number {
  return Math.min(Math.abs(timeS - target.timeS), Math.abs(timeS - target.timeS - (target.secondHump?.delayS ?? 0)));
}

/** How many gates an echo lies outside a target, whatever the alias. NaN if either is in all gates. */
function gatesApart(link: Link, echo: Echo, { pathSpanM = [NaN, NaN] }: Target): number {
  const aliasM = aliasPathM(link);
  const offM = (echo.pathM ?? gatePathM(link, echo.gate ?? NaN)) - (pathSpanM[0] + pathSpanM[1]) / 2;
  const outsideM = Math.abs(offM - aliasM * Math.round(offM / aliasM)) - (pathSpanM[1] - pathSpanM[0]) / 2;
  return Math.max(0, outsideM) / (gatePathM(link, 1) - gatePathM(link, 0));
}

/** Of the backgrounds in an echo's gate, the one that takes up the fewest gates. */
function backgroundInGate(link: Link, echo: Echo, backgrounds: Target[]): Target | undefined {
  const depthM = ({ pathSpanM }: Target): number => pathSpanM![1] - pathSpanM![0];
  const inGate = backgrounds.filter((each) => gatesApart(link, echo, each) < GOOD.gates);
  return inGate.sort((a, b) => depthM(a) - depthM(b)).at(0);
}

/** Of the backgrounds in all gates: sparks for an impulse, or else the nearest in direction, or else the strongest. */
function backgroundEverywhere(echo: Echo, backgrounds: Target[]): Target | undefined {
  const ranked = backgrounds
    .filter(({ pathSpanM }) => !pathSpanM)
    .sort((a, b) => angleApartDeg(echo, a) - angleApartDeg(echo, b) || b.snrDb - a.snrDb);
  return ranked.find(({ kind }) => kind === 'mains' && echo.kind === 'impulse') ?? ranked.at(0);
}

/** The likeliest cause among the targets that were there at the time. */
function trace(link: Link, echo: Echo, timeS: number, present: Target[]): Pick<Verdict, 'origin' | 'target'> {
  const distance = (target: Target): number =>
    offPeakS(timeS, target) / GOOD.timeS + (gatesApart(link, echo, target) || 0) / GOOD.gates;
  // A background is always there, so it is blamed only after what happened at that very time.
  const backgrounds = present.filter(({ lasting }) => lasting);
  const nearest = present.filter(({ lasting }) => !lasting).sort((a, b) => distance(a) - distance(b));
  const inGate = nearest.filter((target) => gatesApart(link, echo, target) < GOOD.gates);
  const everywhere = nearest.filter(({ pathSpanM }) => !pathSpanM);
  const trails = inGate.filter(({ kind }) => kind === 'underdense');
  const target =
    everywhere.find(({ kind }) => kind === echo.kind) ??
    trails.find((trail) => offPeakS(timeS, trail) <= GOOD.timeS) ??
    inGate.find(({ kind }) => kind !== 'underdense') ??
    backgroundInGate(link, echo, backgrounds) ??
    trails.at(0);
  if (target) return { origin: target.kind, target };
  const { length, continuous } = waveformOf(link);
  // A continuous wave has sidelobes in every gate, as far down as it is long. Its direct wave would be blamed for all.
  const leastDb = continuous ? 10 * Math.log10(length) - SIDELOBE_SNR_DB : SIDELOBE_SNR_DB;
  const parent = [...nearest, ...backgrounds]
    .filter(({ kind }) => !continuous || kind !== 'direct_wave')
    .find((each) => each.snrDb > leastDb && length > 1 && gatesApart(link, echo, each) < length + 0.5);
  if (parent) return { origin: 'sidelobe', target: parent };
  const wide = everywhere.at(0) ?? backgroundEverywhere(echo, backgrounds);
  return wide ? { origin: wide.kind, target: wide } : { origin: 'noise' };
}

function outcomeOf(link: Link, { echo, timeS, origin, target }: Verdict, seen: Set<Target>): 'good' | Fault {
  if (origin !== 'underdense') return origin;
  const trail = target!;
  if (seen.has(trail)) return 'repeat';
  seen.add(trail);
  if (offPeakS(timeS, trail) > GOOD.timeS) return 'wrong_time';
  const rightAlias = Math.abs(echo.pathM! - trail.pathM!) < aliasPathM(link) / 2;
  if (!(rightAlias && angleApartDeg(echo, trail) <= GOOD.angleDeg)) return 'wrong_place';
  return Math.abs(echo.dopplerHz! - trail.dopplerHz!) <= GOOD.dopplerHz ? 'good' : 'wrong_doppler';
}

/** Traces each echo to what caused it, and judges the accepted ones. The verdicts are in time order. */
export function judgeEchoes(link: Link, startUs: number, targets: Target[], echoes: Echo[]): Verdict[] {
  const timed = echoes.map((echo) => ({ echo, timeS: (parseTime(echo.time) - startUs) / 1e6 }));
  const coming = targets.toSorted((a, b) => b.startS - a.startS);
  const seen = new Set<Target>();
  let present: Target[] = [];
  return timed
    .sort((a, b) => a.timeS - b.timeS)
    .map(({ echo, timeS }) => {
      while (coming.length > 0 && coming.at(-1)!.startS <= timeS + GOOD.timeS) present.push(coming.pop()!);
      present = present.filter(({ endS }) => endS >= timeS - GOOD.timeS);
      const verdict: Verdict = { echo, timeS, ...trace(link, echo, timeS, present) };
      if (echo.accepted) verdict.outcome = outcomeOf(link, verdict, seen);
      return verdict;
    });
}

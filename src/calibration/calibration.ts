import type { Echo } from '../radar/echo.js';
import { antennaPairs, type Radar } from '../radar/station.js';
import { antennaPhases } from './antenna-phases.js';
import { calibrateArray, offsetsOf, type EchoesUsed, type NoCalibration, type Offsets } from './array-calibration.js';
import { arraysOf, type AntennaArray } from './arrays.js';
import { guidedOffsets, type Guide } from './guided-offsets.js';
import { isUsable, sightingOf, type Sighting, type Sliced } from './sighting.js';

/**
 * The offsets of the receiver's channels, each relative to the first in use of its polarisation; and the same of the
 * transmitter's antennas, if it has several. The echoes are those of the array that most of them fit.
 */
export interface Calibration extends Offsets, EchoesUsed {
  transmitterPhaseOffsetsDeg?: (number | null)[];
  transmitterPhaseErrorsDeg?: (number | null)[];
  transmitterChangesDeg?: (number | null)[];
  transmitterReferenceAntenna?: number;
  transmitterPhaseScatterDeg?: number;
  /** Why some array has no offsets though another has, in words for people. */
  unsolved: string[];
  /** The names of the antennas that are in too few echoes to have an offset. */
  absent: string[];
}

interface Outcome extends AntennaArray {
  result: Offsets | NoCalibration;
}

const NEEDS_AN_AREA = 'it takes three working antennas that are not on one line.';

/** The arrays of one end, as lists in the order of that end's antennas. */
function joined(outcomes: Outcome[]): Offsets {
  const count = outcomes.reduce((sum, { members }) => sum + members.length, 0);
  const solved = outcomes.flatMap(({ members, result }) => ('problem' in result ? [] : { members, ...result }));
  const list = (key: 'phaseOffsetsDeg' | 'phaseErrorsDeg' | 'changesDeg'): (number | null)[] => {
    const values = new Array<number | null>(count).fill(null);
    for (const array of solved) array.members.forEach((antenna, at) => (values[antenna] = array[key][at]));
    return values;
  };
  const scatters = solved.flatMap(({ phaseScatterDeg }) => phaseScatterDeg ?? []);
  return {
    phaseOffsetsDeg: list('phaseOffsetsDeg'),
    phaseErrorsDeg: list('phaseErrorsDeg'),
    changesDeg: list('changesDeg'),
    referenceChannel: solved[0]?.members[solved[0].referenceChannel] ?? 0,
    ...(scatters.length > 0 && { phaseScatterDeg: Math.max(...scatters) }),
  };
}

function calibrationOf(outcomes: Outcome[], used: EchoesUsed): Calibration {
  const [listeners, senders] = ['listeners', 'senders'].map((end) => outcomes.filter((array) => array.end === end));
  const sent = joined(senders);
  return {
    ...joined(listeners),
    ...(senders.length > 0 && {
      transmitterPhaseOffsetsDeg: sent.phaseOffsetsDeg,
      transmitterPhaseErrorsDeg: sent.phaseErrorsDeg,
      transmitterChangesDeg: sent.changesDeg,
      transmitterReferenceAntenna: sent.referenceChannel,
      transmitterPhaseScatterDeg: sent.phaseScatterDeg,
    }),
    ...used,
    unsolved: outcomes.flatMap(({ name, result }) => ('problem' in result ? `${name}: ${result.problem}` : [])),
    absent: outcomes.flatMap(({ end, members, result }) =>
      members
        .filter((_, at) => !('problem' in result) && result.phaseOffsetsDeg[at] === null)
        .map((antenna) => `${end === 'senders' ? 'sending antenna' : 'channel'} ${antenna}`),
    ),
  };
}

/** Finds a link's phase offsets from the newest of its echoes. The configured offsets play no part in it. */
export class Calibrator {
  private readonly arrays: AntennaArray[];
  /** [echo][array] */
  private readonly sightings: (Sighting | undefined)[][] = [];
  private directionless = false;

  constructor(
    private readonly radar: Radar,
    private readonly maxEchoes: number,
  ) {
    this.arrays = arraysOf(radar);
  }

  /** Takes echoes oldest first, rejected ones too. Returns whether this one is of use. */
  add(echo: Echo): boolean {
    this.directionless ||= echo.reason === 'no_interferometer';
    const [pairs, listeners] = [antennaPairs(this.radar), this.radar.receiver.antennas.length];
    if (!isUsable(echo, pairs)) return false;
    const phases = antennaPhases(echo.channels ?? [], pairs / listeners, listeners);
    const seen = this.arrays.map(({ end, members }) =>
      sightingOf(
        echo,
        members.map((antenna) => phases[end][antenna]),
      ),
    );
    if (!seen.some((sighting) => sighting && sighting.channels.length >= 3)) return false;
    if (this.sightings.push(seen) > this.maxEchoes) this.sightings.shift();
    return true;
  }

  /** Echoes that are added while it runs wait for the next time. */
  *solve(): Sliced<Calibration | NoCalibration> {
    const { arrays } = this;
    if (this.sightings.length === 0 && this.directionless) return { problem: NEEDS_AN_AREA };
    const byArray = arrays.map((_, index) => this.distinct(index));
    const guides: Guide[] = [];
    const outcomes: Outcome[] = [];
    for (const [index, array] of arrays.entries()) {
      const placing = byArray[index].filter(({ channels }) => channels.length >= 3);
      const result =
        array.members.length < 3 ? { problem: NEEDS_AN_AREA } : yield* calibrateArray(array.radar, placing);
      if ('offsets' in result) guides.push({ ...result, radar: array.radar });
      outcomes.push({ ...array, result: 'offsets' in result ? result.offsets : result });
    }

    const guide = guides.sort((a, b) => b.used.echoes - a.used.echoes).at(0);
    if (!guide) {
      const { name, result } = outcomes.reduce((a, b) => (b.members.length > a.members.length ? b : a));
      const refusal = result as NoCalibration;
      return arrays.length > 1 ? { ...refusal, problem: `${name}: ${refusal.problem}` } : refusal;
    }
    for (const [index, outcome] of outcomes.entries()) {
      // An antenna that is alone in its polarisation is its own reference.
      if (outcome.members.length === 1) outcome.result = offsetsOf(outcome.radar, [0], [0], [0]);
      else if ('problem' in outcome.result) outcome.result = guidedOffsets(outcome.radar, byArray[index], guide);
    }
    return calibrationOf(outcomes, guide.used);
  }

  /** Overlapping files hold the same echo twice, which would shrink the errors for nothing. */
  private distinct(array: number): Sighting[] {
    const byKey = new Map(this.sightings.flatMap((seen) => seen[array] ?? []).map((each) => [each.key, each]));
    return [...byKey.values()].sort((a, b) => a.timeUs - b.timeUs);
  }
}

// The mistakes that can be made in describing or cabling an array, each as the radar that would then be the true one.
import { arraysOf, type AntennaArray } from '../../calibration/arrays.js';
import type { Calibration } from '../../calibration/calibration.js';
import { LinkGeometry, wrapRad } from '../../radar/geometry.js';
import { wavelengthM, type Antenna, type Radar } from '../../radar/station.js';
import { RAD_PER_DEG } from '../../radar/wgs84.js';
import { withLink, type Correction } from './finding.js';

/** A correction that the meteors may bear out. `cost` is the logarithm of the odds against it beforehand. */
export interface Suspect extends Correction {
  cost: number;
}

type End = AntennaArray['end'];
type Placed = Pick<Antenna, 'eastM' | 'northM' | 'upM' | 'phaseOffsetDeg'>;

/** Limit: a larger array has too many pairs to try. */
const MOST_ANTENNAS = 12;
/** Limit: no array for meteors reaches further from its middle, and a larger one takes long to try. */
const MOST_REACH_WAVELENGTHS = 8;
const PHASE_STEP_DEG = 15;
const NAMES = {
  listeners: { one: 'channel', key: 'receiver.antennas' },
  senders: { one: 'sending antenna', key: 'transmitter.antennas' },
};
/** The turns and mirror images of the east and north axes. */
const SYMMETRIES: [string, (antenna: Placed) => [number, number]][] = [
  ['eastM and northM exchanged', ({ eastM, northM }) => [northM, eastM]],
  ['the sign of eastM reversed', ({ eastM, northM }) => [-eastM, northM]],
  ['the sign of northM reversed', ({ eastM, northM }) => [eastM, -northM]],
  ['the signs of eastM and northM reversed', ({ eastM, northM }) => [-eastM, -northM]],
  ['a quarter turn clockwise', ({ eastM, northM }) => [northM, -eastM]],
  ['a quarter turn anticlockwise', ({ eastM, northM }) => [-northM, eastM]],
  ['eastM and northM exchanged and reversed', ({ eastM, northM }) => [-northM, -eastM]],
];

const wrapDeg = (angleDeg: number): number => Number((wrapRad(angleDeg * RAD_PER_DEG) / RAD_PER_DEG).toFixed(1)) + 0;
const placeOf = ({ eastM, northM, upM }: Placed): Partial<Placed> => ({ eastM, northM, upM });

function antennasAt({ receiver, link }: Radar, end: End): Placed[] {
  return end === 'listeners' ? receiver.antennas : (link.transmitter?.antennas ?? []);
}

function changed(radar: Radar, end: End, change: (antenna: Placed, index: number) => Partial<Placed> | false): Radar {
  const all = <Each extends Placed>(antennas: Each[]): Each[] =>
    antennas.map((each, index) => ({ ...each, ...change(each, index) }));
  const { receiver, link } = radar;
  if (end === 'listeners') return { ...radar, receiver: { ...receiver, antennas: all(receiver.antennas) } };
  return withLink(radar, { transmitter: { ...link.transmitter!, antennas: all(link.transmitter!.antennas!) } });
}

function searchedArrays(radar: Radar): AntennaArray[] {
  return arraysOf(radar).filter(({ members }) => members.length >= 3 && members.length <= MOST_ANTENNAS);
}

/** A phase offset comes from the cable or from the receiver, so it may or may not move with its antenna. */
export function swappedPairs(radar: Radar, { withOffsets }: { withOffsets: boolean }): Suspect[] {
  return searchedArrays(radar).flatMap(({ end, members }) => {
    const antennas = antennasAt(radar, end);
    const { one, key } = NAMES[end];
    const pairs = members.flatMap((a) => members.filter((b) => b > a).map((b) => [a, b]));
    return pairs
      .filter(([a, b]) => !withOffsets || antennas[a].phaseOffsetDeg !== antennas[b].phaseOffsetDeg)
      .map(([a, b]) => ({
        topic: 'cables',
        cost: Math.log(pairs.length),
        text:
          `The meteors' phases show that ${one}s ${a} and ${b} are swapped. Exchange their cables, or else exchange the ` +
          `positions ${withOffsets ? 'and phase offsets ' : ''}of ${key}[${a}] and ${key}[${b}].`,
        radar: changed(radar, end, (_, index) => {
          const other = (index === a || index === b) && antennas[a + b - index];
          return other && { ...placeOf(other), ...(withOffsets && { phaseOffsetDeg: other.phaseOffsetDeg }) };
        }),
      }));
  });
}

/** One antenna with a wrong sign or axis, or the whole array turned, which only a distant transmitter shows. */
export function misplacedAntennas(radar: Radar): Suspect[] {
  const bistatic = !new LinkGeometry(radar).monostatic;
  return searchedArrays(radar).flatMap(({ end, members }) => {
    const antennas = antennasAt(radar, end);
    const { key } = NAMES[end];
    const moved = (antenna: Placed, turn: (antenna: Placed) => number[]): Partial<Placed> => ({
      eastM: turn(antenna)[0] + 0,
      northM: turn(antenna)[1] + 0,
    });
    const singles = members.flatMap((at) =>
      SYMMETRIES.slice(0, 3).flatMap(([, turn]): Suspect[] => {
        const { eastM, northM } = moved(antennas[at], turn);
        if (antennas.some((other) => other.eastM === eastM && other.northM === northM)) return [];
        const text = `The meteors' phases show that ${key}[${at}] is in the wrong place. Write eastM: ${eastM} and northM: ${northM}.`;
        return [
          {
            topic: 'antennas',
            cost: Math.log(6 * members.length),
            text,
            radar: changed(radar, end, (_, index) => index === at && { eastM, northM }),
          },
        ];
      }),
    );
    const wholes = (bistatic ? SYMMETRIES : []).map(([name, turn]): Suspect => ({
      topic: 'antennas',
      cost: Math.log(4 * SYMMETRIES.length),
      text: `The meteors' heights show that the array is turned or mirrored. Write all ${key} with ${name}.`,
      radar: changed(radar, end, (antenna) => moved(antenna, turn)),
    }));
    return [...singles, ...wholes];
  });
}

/** Positions that were written in wavelengths or in feet. */
export function wrongUnits(radar: Radar): Suspect[] {
  const wavelength = wavelengthM(radar.link);
  return searchedArrays(radar).flatMap(({ end }) => {
    const reach = Math.max(...antennasAt(radar, end).map(({ eastM, northM }) => Math.hypot(eastM, northM)));
    const units = Object.entries({ wavelengths: wavelength, feet: 0.3048 });
    return units
      .filter(([, unitM]) => reach * unitM < MOST_REACH_WAVELENGTHS * wavelength)
      .map(([name, unitM]) => {
        const inMetres = (length: number): number => Number((length * unitM).toFixed(3));
        return {
          topic: 'antennas',
          cost: 2,
          text: `The meteors fit if the positions in ${NAMES[end].key} are in ${name}. Write them in metres: multiply each by ${unitM.toFixed(4)}.`,
          radar: changed(radar, end, ({ eastM, northM, upM }) => ({
            eastM: inMetres(eastM),
            northM: inMetres(northM),
            upM: inMetres(upM),
          })),
        };
      });
  });
}

/** The offsets with the opposite sign, as other programs write them, or one cable of another length. */
export function wrongOffsets(radar: Radar): Suspect[] {
  return searchedArrays(radar).flatMap(({ end, members }) => {
    const antennas = antennasAt(radar, end);
    const { one, key } = NAMES[end];
    const reversed: Suspect = {
      topic: 'phase offsets',
      cost: 1,
      text: `The meteors' phases fit only with the opposite sign of every phaseOffsetDeg in ${key}. Reverse them.`,
      radar: changed(radar, end, ({ phaseOffsetDeg }) => ({ phaseOffsetDeg: 0 - phaseOffsetDeg })),
    };
    const stepsDeg = Array.from({ length: 360 / PHASE_STEP_DEG - 1 }, (_, step) => (step + 1) * PHASE_STEP_DEG);
    const singles = members.flatMap((at) =>
      stepsDeg.map((stepDeg): Suspect => {
        const phaseOffsetDeg = wrapDeg(antennas[at].phaseOffsetDeg + stepDeg);
        return {
          topic: 'phase offsets',
          cost: Math.log(members.length * stepsDeg.length),
          text:
            `The phase of ${one} ${at} is about ${Math.abs(wrapDeg(stepDeg))}° off. Write phaseOffsetDeg: ${phaseOffsetDeg} ` +
            `in ${key}[${at}], and refine it with "specular calibrate" once there are more meteors.`,
          radar: changed(radar, end, (_, index) => index === at && { phaseOffsetDeg }),
        };
      }),
    );
    return [reversed, ...singles];
  });
}

/** The offsets that a calibration found. The reference antennas keep theirs. */
export function calibrated(radar: Radar, calibration: Calibration): Suspect {
  const ends = [
    ['listeners', calibration.changesDeg],
    ['senders', calibration.transmitterChangesDeg ?? []],
  ] as const;
  const advice: string[] = [];
  let fixed = radar;
  let free = 0;
  for (const [end, changesDeg] of ends) {
    if (!changesDeg.some(Boolean)) continue;
    fixed = changed(fixed, end, ({ phaseOffsetDeg }, at) => ({
      phaseOffsetDeg: wrapDeg(phaseOffsetDeg + (changesDeg[at] ?? 0)),
    }));
    const offsets = antennasAt(fixed, end).map(({ phaseOffsetDeg }) => phaseOffsetDeg);
    const worst = changesDeg.reduce<number>(
      (a, change, b) => (Math.abs(change ?? 0) > Math.abs(changesDeg[a] ?? 0) ? b : a),
      0,
    );
    const off = `${NAMES[end].one} ${worst} is ${Math.abs(changesDeg[worst]!).toFixed(0)}° off`;
    advice.push(
      `The phase of ${off}. Write these as the phaseOffsetDeg of ${NAMES[end].key}, in order: ${offsets.join(', ')}.`,
    );
    free += changesDeg.filter(Boolean).length;
  }
  // Each offset is found to about a thirtieth of a turn.
  return { topic: 'phase offsets', cost: free * Math.log(30), text: advice.join(' '), radar: fixed };
}

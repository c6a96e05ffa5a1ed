import { LinkGeometry, wrapRad } from '../radar/geometry.js';
import type { Antenna, Radar } from '../radar/station.js';
import { RAD_PER_DEG, dot, norm, scale, type Vector } from '../radar/wgs84.js';
import { MAX_ERROR_DEG, MIN_ECHOES, channelsInUse, offsetsOf } from './array-calibration.js';
import type { ArrayCalibration, NoCalibration, Offsets } from './array-calibration.js';
import type { Sighting } from './sighting.js';

/** Three times the largest scatter of phases that the fit of an array allows. Beyond it, an echo is misplaced. */
const OUTLIER_RAD = 45 * RAD_PER_DEG;
/** Of random phases, a quarter lie that near any value. */
const MIN_FITTING_SHARE = 0.6;

/** An array that has been calibrated on its own, as the receiver of its radar. */
export interface Guide extends ArrayCalibration {
  radar: Radar;
}

function baselineM(a: Antenna, b: Antenna): Vector {
  return [a.eastM - b.eastM, a.northM - b.northM, a.upM - b.upM];
}

function meanRad(anglesRad: number[]): number {
  const sum = (part: (angle: number) => number): number => anglesRad.reduce((all, angle) => all + part(angle), 0);
  return Math.atan2(sum(Math.sin), sum(Math.cos));
}

/** The phase error that a guide's own errors cause over each metre of baseline, if they all tilt its sky. */
function tiltRadPerM({ radar, offsets }: Guide): number {
  const { antennas } = radar.receiver;
  let [errors, lengths] = [0, 0];
  offsets.phaseErrorsDeg.forEach((errorDeg, channel) => {
    if (errorDeg === null) return;
    errors += (errorDeg * RAD_PER_DEG) ** 2;
    lengths += norm(baselineM(antennas[channel], antennas[offsets.referenceChannel])) ** 2;
  });
  return Math.sqrt(errors / lengths);
}

/**
 * The offsets of antennas that cannot place an echo themselves, such as two, or some on a line. Another array of the
 * link has placed the echoes, so an offset is the mean of what the phases hold beyond the wave from that place.
 */
export function guidedOffsets(radar: Radar, all: Sighting[], guide: Guide): Offsets | NoCalibration {
  const { antennas } = radar.receiver;
  const [here, there] = [radar, guide.radar].map((each) => new LinkGeometry(each));
  const sightings = all.filter(({ key }) => guide.places.has(key));
  const used = channelsInUse(radar, sightings);
  const tooFew = { problem: `too few echoes: ${sightings.length} have a sure place and phases in two antennas.` };
  if (used.length < 2) return tooFew;
  const [reference] = used;

  const leftRad = antennas.map((): number[] => []);
  for (const { key, channels, phasesRad } of sightings.filter(({ channels }) => channels.includes(reference))) {
    const { direction, pathM } = guide.places.get(key)!;
    const point = here.toLocal(there.locate(direction, pathM));
    const wave = scale(point, here.wavenumberRadPerM / norm(point));
    const referenceRad = phasesRad[channels.indexOf(reference)];
    channels.forEach((channel, i) => {
      leftRad[channel].push(phasesRad[i] - referenceRad - dot(wave, baselineM(antennas[channel], antennas[reference])));
    });
  }

  const [offsetsRad, errorsRad] = [antennas.map(() => 0), antennas.map(() => 0)];
  for (const channel of used.slice(1)) {
    const near = (angles: number[], centre: number): number[] =>
      angles.filter((angle) => Math.abs(wrapRad(angle - centre)) < OUTLIER_RAD);
    // The newest echoes lead, since the offsets from before a restart are of no use.
    const newest = leftRad[channel].slice(-MIN_ECHOES);
    if (newest.length < MIN_ECHOES) return tooFew;
    if (near(newest, meanRad(newest)).length < MIN_FITTING_SHARE * newest.length) {
      return { problem: "their phases do not fit the echoes' places. Check the antennas' positions and order." };
    }
    const fitting = near(leftRad[channel], meanRad(newest));
    offsetsRad[channel] = meanRad(fitting);
    const squares = fitting.reduce((sum, angle) => sum + wrapRad(angle - offsetsRad[channel]) ** 2, 0);
    const tiltRad = tiltRadPerM(guide) * norm(baselineM(antennas[channel], antennas[reference]));
    errorsRad[channel] = Math.hypot(Math.sqrt(squares) / fitting.length, tiltRad);
  }
  if (Math.max(...errorsRad) > MAX_ERROR_DEG * RAD_PER_DEG) {
    return {
      problem: `too few echoes: there are ${sightings.length}, and they leave errors of over ${MAX_ERROR_DEG}°.`,
    };
  }
  return offsetsOf(radar, used, offsetsRad, errorsRad);
}

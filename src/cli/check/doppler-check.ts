import { Matrix, pseudoInverse } from 'ml-matrix';
import type { Echo } from '../../radar/echo.js';
import { wavelengthM, type Radar } from '../../radar/station.js';
import { withLink, type Correction, type Finding } from './finding.js';

const LEAST_METEORS = 15;
/** An offset counts from so many standard errors, and from a speed that the air never rises or sinks with. */
const PLAIN = { errors: 4.5, speedMps: 6 };
const TOPIC = 'frequency';

/**
 * Without a direct wave, the meteors show a frequency offset. A horizontal wind shifts those on opposite sides in
 * opposite senses, so what they all have in common is no wind.
 */
export function checkDoppler(radar: Radar, trails: Echo[]): Correction | Finding {
  const unseen = 'Neither the direct wave nor the transmitted pulse is seen';
  const placed = trails.filter(({ accepted, braggRadPerM }) => accepted && braggRadPerM);
  if (placed.length < LEAST_METEORS)
    return { verdict: 'unknown', topic: TOPIC, text: `${unseen}, and the meteors are too few to show an offset.` };
  // The wind may change with height, and does so along a straight line here.
  const design = new Matrix(
    placed.map(({ braggRadPerM, heightM }) => {
      const [east, north] = braggRadPerM!;
      const level = (heightM! - 90_000) / 10_000;
      return [1, east, north, east * level, north * level];
    }),
  );
  const shiftsHz = Matrix.columnVector(placed.map(({ dopplerHz }) => dopplerHz!));
  const inverse = pseudoInverse(design);
  const fitted = inverse.mmul(shiftsHz);
  const scatterHz = design.mmul(fitted).sub(shiftsHz).norm() / Math.sqrt(placed.length - design.columns);
  const [offHz, errorHz] = [fitted.get(0, 0), scatterHz * Math.hypot(...inverse.getRow(0))];
  const leastHz = Math.max(PLAIN.errors * errorHz, (2 * PLAIN.speedMps) / wavelengthM(radar.link));
  if (Math.abs(offHz) < leastHz) {
    return {
      verdict: 'unknown',
      topic: TOPIC,
      text: `${unseen}. The meteors show no offset, but would miss one of under ${leastHz.toFixed(1)} Hz.`,
    };
  }
  const frequencyOffsetHz = Number(((radar.link.frequencyOffsetHz ?? 0) + offHz).toFixed(1));
  const text =
    `The meteors on all sides share a Doppler shift of ${offHz.toFixed(1)} ± ${errorHz.toFixed(1)} Hz, which no wind gives. ` +
    `Write frequencyOffsetHz: ${frequencyOffsetHz}, or better, lock transmitter and receiver to one clock.`;
  return { topic: TOPIC, text, radar: withLink(radar, { frequencyOffsetHz }) };
}

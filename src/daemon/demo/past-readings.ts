import type { StationStatus } from '../../radar/station-status.js';
import { Random } from '../../sim/random.js';
import { READING_S, type DatedReading } from '../../store/history-file.js';

const SIDEREAL_DAY_S = 86_164;
/** Sky noise rules at VHF, and rises by a few dB while the middle of the Galaxy is up. */
const GALAXY_DB = 1.5;
const NOISE_SCATTER_DB = 0.05;
/** Cables warm by day, and each turns the phase by up to this much. */
const WARMING_DEG = 4;
const DRIFT_ERROR_DEG = 0.6;

/** A made-up history of noise and phase drift, which ends at the noise that the station measures now. */
export function pastReadings({ receiver, links }: StationStatus, nowS: number, days: number): DatedReading[] {
  const random = new Random('demo', 'readings');
  const swingsDeg = receiver.antennas.map(() => random.uniform(-WARMING_DEG, WARMING_DEG));
  const galaxyDb = (timeS: number): number => GALAXY_DB * Math.sin((2 * Math.PI * timeS) / SIDEREAL_DAY_S);
  const warmth = (timeS: number): number => Math.sin(2 * Math.PI * (timeS / 86_400 - 1 / 3));
  const rounded = (value: number): number => Math.round(100 * value) / 100;
  return links.flatMap(({ link, signal }) =>
    Array.from({ length: (days * 86_400) / READING_S }, (_, ago) => {
      const startS = READING_S * (Math.floor(nowS / READING_S) - 1 - ago);
      const changeDb = galaxyDb(startS) - galaxyDb(nowS);
      const driftDeg = (swingDeg: number): number =>
        random.normal(swingDeg * (warmth(startS) - warmth(nowS)), DRIFT_ERROR_DEG / 2);
      const reading = {
        noiseDb: signal.noisePower.map((power) =>
          rounded(random.normal(10 * Math.log10(power) + changeDb, NOISE_SCATTER_DB)),
        ),
        driftDeg: swingsDeg.map((swingDeg, channel) => (channel === 0 ? 0 : rounded(driftDeg(swingDeg)))),
        errorDeg: swingsDeg.map((_, channel) => (channel === 0 ? 0 : DRIFT_ERROR_DEG)),
      };
      return { station: receiver.name, link: link.id, startS, reading };
    }),
  );
}

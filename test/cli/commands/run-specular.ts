import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import type { Echo } from '../../../src/radar/echo.js';
import type { Radar } from '../../../src/radar/station.js';
import { RADARS } from '../../../src/sim/radars.js';
import { simulate, written } from '../../formats/made-files.js';

/** Runs the built program to its end. */
export function specular(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['dist/cli/main.js', ...args], { encoding: 'utf8' });
  const echoes = (): Echo[] =>
    stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { status, stdout, stderr, echoes };
}

export function configOf(folder: string, { receiver, link }: Radar): string {
  return written(join(folder, 'station.json'), JSON.stringify({ receiver, links: [link] }));
}

/** A light radar at sea level, with phase offsets, so that every format can describe it and a wrong sign shows. */
export const RADAR: Radar = {
  receiver: {
    ...RADARS.standard.receiver,
    heightM: 0,
    antennas: RADARS.standard.receiver.antennas.map((antenna, c) => ({ ...antenna, phaseOffsetDeg: 35 * c })),
  },
  link: { ...RADARS.standard.link, gates: 32, firstGateDelayS: 7e-4 },
};

/** The second one lies across the whole second 4, where tests split their files. */
export const METEORS = [2, 3.95, 6].map((timeS, n) => ({
  kind: 'underdense' as const,
  timeS,
  snrDb: 20,
  azimuthDeg: 30 + 100 * n,
  zenithDeg: 42,
  heightM: 90e3,
  dopplerHz: 4 - 5 * n,
  decayTimeS: 0.12,
  speedMps: 40e3,
}));

export const sceneOf = (radar = RADAR) => simulate(radar, { seconds: 8, targets: METEORS });

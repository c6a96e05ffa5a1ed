// A thread of the demo. It makes days of echoes without their pulses, and has the station import them, newest first.
import { workerData } from 'node:worker_threads';
import type { Radar } from '../../radar/station.js';
import { simulateDays } from '../../sim/days.js';
import { handOver } from '../../store/import-inbox.js';

export interface DaysWork {
  dataDir: string;
  radars: Radar[];
  endUs: number;
  days: number;
}

/** Enough for the gradients of two links, in a quiet atmosphere. */
const SKY = { echoesPerDay: 6000, gustMps: 8 };
/** The station stores an hour's echoes in one go, which holds it up for some tens of milliseconds. */
const HOUR_US = 3600e6;

const { dataDir, radars, endUs, days } = workerData as DaysWork;
for (let hoursAgo = 1; hoursAgo <= 24 * days; hoursAgo++) {
  const echoes = [...simulateDays(radars, { ...SKY, startUs: endUs - hoursAgo * HOUR_US, days: 1 / 24 })];
  const links = radars.map(({ link }) => ({ echoes: echoes.filter((echo) => echo.link === link.id) }));
  const batch = { links: links.filter((link) => link.echoes.length > 0), configured: radars };
  // A station that is short of processor time may not answer at the first try.
  while (!(await handOver(dataDir, batch)));
}

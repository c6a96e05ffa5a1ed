import { createHash } from 'node:crypto';
import type { Echo } from '../../radar/echo.js';
import { toAngles, toDirection } from '../../radar/geometry.js';
import { formatTime, parseTime } from '../../radar/time.js';
import { TRANSMITTER, dropUndefined, type FileEcho } from './echo-io.js';

interface NumberColumn {
  units: string;
  /** Numbers to a row, where that is more than one. */
  width?: number;
  of: (echo: Echo) => number | readonly number[] | undefined;
}

/** The datasets with a row for each meteor. From `link_id` on they are our own additions. */
const NUMBER_COLUMNS = {
  t: { units: 's since 1970', of: (echo) => parseTime(echo.time) / 1e6 },
  lats: { units: 'deg', of: (echo) => echo.latitudeDeg },
  lons: { units: 'deg', of: (echo) => echo.longitudeDeg },
  heights: { units: 'm', of: (echo) => echo.heightM },
  // Readers solve braggs·wind = -2π dops.
  dops: { units: 'Hz, positive away', of: (echo) => -(echo.dopplerHz ?? NaN) },
  dop_errs: { units: 'Hz', of: (echo) => echo.dopplerErrorHz },
  braggs: { units: 'rad/m: east, north, up', width: 3, of: (echo) => echo.braggRadPerM },
  dcos: { units: 'east, north', width: 2, of: (echo) => toDirection(echo.azimuthDeg ?? NaN, echo.zenithDeg ?? NaN) },
  alpha_norm: { units: 'm^2/s', of: (echo) => echo.diffusionM2PerS },
  link_id: { units: '1', of: (echo) => echo.link },
  path_m: { units: 'm', of: (echo) => echo.pathM },
  snr_db: { units: 'dB', of: (echo) => echo.snrDb },
} satisfies Record<string, NumberColumn>;

export const TEXT_COLUMNS = ['link', 'id', 'station'] as const;

/** Rows of a MMARIA file, by dataset. What is unknown is NaN or absent. */
export type MmariaTable = Record<keyof typeof NUMBER_COLUMNS, number[]> &
  Record<(typeof TEXT_COLUMNS)[number], string[]>;

export const numberColumns = Object.entries(NUMBER_COLUMNS) as [keyof typeof NUMBER_COLUMNS, NumberColumn][];

export function emptyTable(): MmariaTable {
  return Object.fromEntries([...Object.keys(NUMBER_COLUMNS), ...TEXT_COLUMNS].map((name) => [name, []])) as never;
}

export function addRow(table: MmariaTable, echo: Echo, linkName: string): void {
  for (const [name, { of, width = 1 }] of numberColumns) {
    const values = [of(echo) ?? NaN].flat();
    for (let i = 0; i < width; i++) table[name].push(values[i] ?? NaN);
  }
  table.link.push(linkName);
  table.id.push(echo.id);
  table.station.push(echo.station);
}

/** The echoes of a table. `linkIds` numbers the links of other programs' files as they are met. */
export function* echoesOf(table: MmariaTable, linkIds = new Map<string, number>()): Generator<FileEcho, void> {
  const known = (value: number | undefined): number | undefined => (Number.isFinite(value) ? value : undefined);
  for (const [row, timeS] of table.t.entries()) {
    const link = table.link.at(row) ?? '';
    if (!linkIds.has(link)) linkIds.set(link, linkIds.size + 1);
    const bragg = table.braggs.slice(3 * row, 3 * row + 3);
    const braggLength = Math.hypot(...bragg);
    const [east, north] = table.dcos.slice(2 * row, 2 * row + 2);
    const angles = toAngles([east, north, Math.sqrt(Math.max(0, 1 - east ** 2 - north ** 2))]);
    const echo = dropUndefined({
      id:
        table.id.at(row) ?? createHash('sha256').update(`${link} ${timeS} ${bragg.join()}`).digest('hex').slice(0, 16),
      station: table.station.at(row) ?? link.slice(link.lastIndexOf('_') + 1),
      link: known(table.link_id[row]) ?? linkIds.get(link) ?? 0,
      time: formatTime(timeS * 1e6),
      kind: 'underdense',
      accepted: true,
      pathM: known(table.path_m[row]),
      heightM: known(table.heights[row]),
      latitudeDeg: known(table.lats[row]),
      longitudeDeg: known(table.lons[row]),
      azimuthDeg: known(angles.azimuthDeg),
      zenithDeg: known(angles.zenithDeg),
      dopplerHz: known(-table.dops[row]),
      dopplerErrorHz: known(table.dop_errs[row]),
      radialVelocityMps: known((2 * Math.PI * table.dops[row]) / braggLength),
      radialVelocityErrorMps: known((2 * Math.PI * table.dop_errs[row]) / braggLength),
      decayTimeS: known(1 / (table.alpha_norm[row] * braggLength ** 2)),
      diffusionM2PerS: known(table.alpha_norm[row]),
      snrDb: known(table.snr_db[row]),
      braggRadPerM: braggLength > 0 && braggLength < Infinity ? bragg : undefined,
    } satisfies Echo);
    const transmitter = link.slice(0, Math.max(0, link.lastIndexOf('_')));
    yield transmitter ? Object.defineProperty(echo, TRANSMITTER, { value: transmitter }) : echo;
  }
}

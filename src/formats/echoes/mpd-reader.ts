import { createHash } from 'node:crypto';
import type { Alternative } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import { LinkGeometry, toDirection } from '../../radar/geometry.js';
import type { Radar } from '../../radar/station.js';
import { formatTime } from '../../radar/time.js';
import { FROM_MPD, dropUndefined, type FileEcho, type ReadOptions } from './echo-io.js';
import { parseRow, type MpdRow } from './mpd-row.js';
import { SkiymetHeader } from '../skiymet-header.js';
import { parseLines, type Line } from './text-lines.js';

export function isMpdTitle(line: string): boolean {
  return /^\s*Date\s+Time\s+File\s+Rge\s/i.test(line);
}

/** Reads the rows that follow a header. The rows of an ambiguous meteor become one rejected echo. */
export async function* readMpd(
  path: string,
  headerLines: string[],
  lines: AsyncIterable<Line>,
  options: ReadOptions,
): AsyncGenerator<FileEcho, void> {
  const header = new SkiymetHeader(path, headerLines);
  const radar = header.radar();
  const geometry = new LinkGeometry(radar);
  const finish = (rows: MpdRow[]): FileEcho => {
    const echo = toEcho(rows, radar, geometry);
    if (!header.has('LOCATION') && !header.has('GPS_STATUS')) {
      delete echo.latitudeDeg;
      delete echo.longitudeDeg;
    }
    return { ...echo, [FROM_MPD]: { headerLines, radar, rows } };
  };
  // Day files that were joined end to end repeat the header.
  const parse = ({ text, ended }: Line): MpdRow | undefined => {
    if (isMpdTitle(text) || headerLines.includes(text.trim())) return undefined;
    if (!ended && !/\.\d+\s*$/.test(text)) throw new InputError('its last number lacks its decimal');
    return checked(parseRow(text));
  };

  let rows: MpdRow[] = [];
  for await (const row of parseLines(path, lines, parse, options)) {
    const first = rows.at(0);
    if (first && (rows.length >= first.Ambig || row.File !== first.File || row.timeUs !== first.timeUs)) {
      yield finish(rows);
      rows = [];
    }
    rows.push(row);
  }
  if (rows.length > 0) yield finish(rows);
}

function checked(row: MpdRow): MpdRow {
  for (const [name, min, max] of [
    ['Rge', 0.1, 1e4],
    ['Theta', 0, 180],
    ['Phi0', -360, 720],
    ['Ambig', 0, 99],
  ] as const) {
    if (!(row[name] >= min && row[name] <= max))
      throw new InputError(`${name}: expected ${min} to ${max}, but found ${row[name]}`);
  }
  return row;
}

/** SKiYMET's ranges are one-way, its azimuth runs anticlockwise from east, and its `Tau` is a half-life. */
function toEcho(rows: MpdRow[], { receiver, link }: Radar, geometry: LinkGeometry): FileEcho {
  const [row] = rows;
  const placeOf = ({ Rge, Ht, Theta, Phi0 }: MpdRow): Alternative => {
    const [pathM, azimuthDeg] = [Math.round(2000 * Rge), (Math.round(1e3 * (810 - Phi0)) % 360e3) / 1e3];
    const heightM = Number.isNaN(Ht) ? geometry.locate(toDirection(azimuthDeg, Theta), pathM).heightM : 1000 * Ht;
    return {
      probability: 1 / Math.max(1, row.Ambig),
      azimuthDeg,
      zenithDeg: Theta,
      pathM,
      heightM: Math.round(heightM),
    };
  };
  const [{ probability, ...place }, ...alternatives] = rows.map(placeOf);
  const direction = toDirection(place.azimuthDeg, place.zenithDeg);
  const { latitudeDeg, longitudeDeg } = geometry.locate(direction, place.pathM);
  const braggLength = 2 * geometry.wavenumberRadPerM;
  const known = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);
  const decayTimeS = row.Tau > 0 ? row.Tau / Math.LN2 : NaN;
  const reason = row.Ambig !== 1 ? 'ambiguous' : Number.isNaN(row.Vrad) ? 'imprecise_doppler' : undefined;
  return dropUndefined({
    id: createHash('sha256').update(`${receiver.name} ${row.timeUs} ${row.File} ${row.Rge}`).digest('hex').slice(0, 16),
    station: receiver.name,
    link: link.id,
    time: formatTime(row.timeUs),
    kind: 'underdense',
    accepted: !reason,
    reason,
    ...place,
    latitudeDeg,
    longitudeDeg,
    ...(alternatives.length > 0 && { placeProbability: probability, alternatives }),
    dopplerHz: known((-row.Vrad * braggLength) / (2 * Math.PI)),
    dopplerErrorHz: known((row.delVr * braggLength) / (2 * Math.PI)),
    radialVelocityMps: known(row.Vrad),
    radialVelocityErrorMps: known(row.delVr),
    decayTimeS: known(decayTimeS),
    diffusionM2PerS: known(1 / (decayTimeS * braggLength ** 2)),
    snrDb: known(row.snrdb),
    braggRadPerM: [...geometry.braggRadPerM(direction, place.pathM)],
    ...(row.Delphase >= 0 && { features: { phaseResidualDeg: row.Delphase } }),
  } satisfies FileEcho);
}

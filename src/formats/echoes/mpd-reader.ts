import { createHash } from 'node:crypto';
import type { Alternative } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import { LinkGeometry, toDirection } from '../../radar/geometry.js';
import type { Radar } from '../../radar/station.js';
import { formatTime } from '../../radar/time.js';
import { FROM_MPD, dropUndefined, type FileEcho, type ReadOptions } from './echo-io.js';
import { parseRow, type MpdRow } from './mpd-row.js';
import { SkiymetHeader } from '../skiymet-header.js';
import { parseDecimal } from '../text.js';
import { METEOR_HEIGHTS, rejectOutside, type Heights } from './meteor-heights.js';
import { MpdRepeats } from './mpd-repeats.js';
import { parseLines, type Line, type Lines } from './text-lines.js';

/** A header has 28. */
const MAX_HEADER_KEYS = 100;

export function isMpdTitle(line: string): boolean {
  return /^\s*Date\s+Time\s+File\s+Rge\s/i.test(line);
}

/** What a header says of the rows that follow it. */
interface Day {
  headerLines: string[];
  lacksSnr: boolean;
  radar: Radar;
  geometry: LinkGeometry;
  isPlaced: boolean;
  heights: Heights;
}

function dayOf(path: string, headerLines: string[], title: string): Day {
  const header = new SkiymetHeader(path, headerLines);
  const radar = header.radar();
  const [minHeightM, maxHeightM] = ['MINHT', 'MAXHT'].map((key) => 1000 * parseDecimal(header.text(key)));
  return {
    headerLines,
    lacksSnr: !/snr/i.test(title),
    radar,
    geometry: new LinkGeometry(radar),
    isPlaced: header.position() !== undefined,
    // The radar does not hold its rows to the limits that it states.
    heights: minHeightM < maxHeightM ? { minHeightM, maxHeightM } : METEOR_HEIGHTS,
  };
}

/**
 * Reads the line of titles, which `headerLines` came before, and the rows. The rows of an ambiguous meteor become one
 * rejected echo. Repeats of a meteor and rows at other heights than the header's are rejected too.
 */
export async function* readMpd(
  path: string,
  headerLines: string[],
  lines: Lines,
  options: ReadOptions,
): AsyncGenerator<FileEcho[], void> {
  // Day files that were joined end to end have a header each.
  let nextHeader: string[] | undefined = headerLines;
  let day: Day | undefined;
  /** Ends the reading, once the rows before it have been handed on. */
  let fault: unknown;
  const parse = ({ text, ended }: Line): { row: MpdRow; day: Day } | undefined => {
    if (fault) return undefined;
    if (!nextHeader && /^\s*version\s/i.test(text)) nextHeader = [];
    if (isMpdTitle(text)) {
      try {
        if (nextHeader) day = dayOf(path, nextHeader, text);
      } catch (error) {
        fault = error;
      }
    } else if (nextHeader && !/^\s*\d/.test(text) && nextHeader.length < MAX_HEADER_KEYS) {
      nextHeader.push(text.trim());
      return undefined;
    } else {
      nextHeader = undefined;
      if (day!.headerLines.includes(text.trim())) return undefined;
      if (!ended && !/\.\d+\s*$/.test(text)) throw new InputError('its last number lacks its decimal');
      return { row: checked(parseRow(text, day!.lacksSnr)), day: day! };
    }
    return (nextHeader = undefined);
  };

  const repeats = new MpdRepeats();
  const done: FileEcho[] = [];
  let meteor: { rows: MpdRow[]; day: Day } | undefined;
  try {
    for await (const batch of parseLines(path, lines, parse, options)) {
      for (const next of batch) {
        if (meteor && isCandidateOf(meteor.rows, next.row)) meteor.rows.push(next.row);
        else {
          if (meteor) repeats.add(toEcho(meteor.rows, meteor.day), done);
          meteor = { rows: [next.row], day: next.day };
        }
      }
      yield done.splice(0);
      if (fault) break;
    }
  } catch (error) {
    fault = error;
  }
  if (meteor) repeats.add(toEcho(meteor.rows, meteor.day), done);
  repeats.finish(done);
  yield done;
  if (fault) throw fault as Error;
}

function isCandidateOf(rows: MpdRow[], row: MpdRow): boolean {
  return rows.length < rows[0].Ambig && row.File === rows[0].File && row.timeUs === rows[0].timeUs;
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
function toEcho(rows: MpdRow[], day: Day): FileEcho {
  const { radar, geometry, headerLines, lacksSnr } = day;
  const { receiver, link } = radar;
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
  const [place, alternatives] = [placeOf(row), rows.slice(1).map(placeOf)];
  const direction = toDirection(place.azimuthDeg, place.zenithDeg);
  const position = day.isPlaced ? geometry.locate(direction, place.pathM) : undefined;
  const braggLength = 2 * geometry.wavenumberRadPerM;
  const known = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);
  const decayTimeS = row.Tau > 0 ? row.Tau / Math.LN2 : NaN;
  const reason = row.Ambig !== 1 ? 'ambiguous' : Number.isNaN(row.Vrad) ? 'imprecise_doppler' : undefined;
  const echo: FileEcho = dropUndefined({
    id: createHash('sha256').update(`${receiver.name} ${row.timeUs} ${row.File} ${row.Rge}`).digest('hex').slice(0, 16),
    station: receiver.name,
    link: link.id,
    time: formatTime(row.timeUs),
    kind: 'underdense',
    accepted: !reason,
    reason,
    azimuthDeg: place.azimuthDeg,
    zenithDeg: place.zenithDeg,
    pathM: place.pathM,
    heightM: place.heightM,
    latitudeDeg: position?.latitudeDeg,
    longitudeDeg: position?.longitudeDeg,
    placeProbability: alternatives.length > 0 ? place.probability : undefined,
    alternatives: alternatives.length > 0 ? alternatives : undefined,
    dopplerHz: known((-row.Vrad * braggLength) / (2 * Math.PI)),
    dopplerErrorHz: known((row.delVr * braggLength) / (2 * Math.PI)),
    radialVelocityMps: known(row.Vrad),
    radialVelocityErrorMps: known(row.delVr),
    decayTimeS: known(decayTimeS),
    diffusionM2PerS: known(1 / (decayTimeS * braggLength ** 2)),
    snrDb: known(row.snrdb),
    meteoroidSpeedMps: row.vmet > 0 ? Math.round(1000 * row.vmet) : undefined,
    braggRadPerM: [...geometry.braggRadPerM(direction, place.pathM)],
    features: row.Delphase >= 0 ? { phaseResidualDeg: row.Delphase } : undefined,
  } satisfies FileEcho);
  rejectOutside(echo, day.heights);
  echo[FROM_MPD] = { headerLines, lacksSnr, radar, rows };
  return echo;
}

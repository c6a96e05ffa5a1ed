import type { Tides, WindFileFormat, Winds } from '../../client/wind-api.js';
import { tideTable, windTable, type Line, type Table } from '../../formats/winds/tables.js';
import { WIND_FILE_TYPES, encodeLines } from '../../formats/winds/write-winds.js';
import { InputError } from '../../radar/errors.js';
import { DAY_US, formatTime } from '../../radar/time.js';
import { TIDE_WINDOW_DAYS, type Centre, type Tide, type Wind } from '../../radar/wind.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Download } from '../../transport/http/route-parts.js';
import type { FilledTideQuery, FilledWindQuery, WindSource } from '../../transport/http/wind-routes.js';
import { parseCentre } from '../../winds/centre.js';
import { HOUR_S, reduceHour, type TideBin } from '../../winds/tide-hours.js';
import { TideSolver } from '../../winds/tides.js';
import { DEFAULT_WINDS, WindSolver } from '../../winds/winds.js';
import { Turns } from '../turns.js';
import { VERSION } from '../version.js';
import { ArchiveSteps } from './archive-steps.js';
import { RecentResults } from './recent-results.js';
import { toSelection } from './selection.js';

/** A month of hours. */
const MAX_STEPS = 744;
const HOUR_US = HOUR_S * 1e6;
/** Each holds a month or two: of winds both with and without gradients, of the hours behind tides, and of tides. */
const KEPT_BYTES = { winds: 24e6, hours: 16e6, tides: 4e6 };
const LINES_PER_PIECE = 200;

/** About what V8 takes for an object of numbers. */
function bytesOfLines(lines: Line[]): number {
  return lines.reduce((sum, line) => sum + 24 * Object.keys(line).length, 0);
}

function givenCentre({ centre, gradients }: FilledWindQuery): Centre | undefined {
  if (centre === undefined) return undefined;
  if (!gradients) throw new InputError('centre needs gradients=true');
  const place = parseCentre(centre);
  if (!place) throw new InputError('centre must be a latitude and a longitude in degrees, such as 53.7,12.4');
  return place;
}

/** Winds and tides from the archive. A dashboard asks for the same days again and again, so results are kept. */
class WindAnswers {
  private readonly profiles = new RecentResults<Wind[]>(KEPT_BYTES.winds, bytesOfLines);
  private readonly windows = new RecentResults<Tide[]>(KEPT_BYTES.tides, bytesOfLines);
  private readonly hours = new RecentResults<TideBin[]>(KEPT_BYTES.hours, (bins) =>
    bins.reduce((sum, { rows }) => sum + rows.byteLength + 400, 0),
  );

  constructor(private readonly source: { readonly archive: ArchiveReader }) {}

  async winds(query: FilledWindQuery, turns: Turns): Promise<Winds> {
    const { stepS, heightStepM, gradients } = query;
    const [selection, stepUs] = [toSelection(query), stepS * 1e6];
    const end = Math.ceil((selection.toUs ?? this.presentUs()) / stepUs);
    const defaultFirst = end - Math.min(MAX_STEPS, Math.ceil(DAY_US / stepUs));
    const first = selection.fromUs === undefined ? defaultFirst : Math.min(end, Math.floor(selection.fromUs / stepUs));
    if (end - first > MAX_STEPS) {
      throw new InputError(`the period may have ${MAX_STEPS} steps at most; "specular winds" has no limit`);
    }
    const [fromUs, toUs] = [first * stepUs, end * stepUs];
    const answer: Winds = { from: formatTime(fromUs), to: formatTime(toUs), stepS, heightStepM, winds: [] };
    const steps = new ArchiveSteps(this.source, selection, query);
    const centre = givenCentre(query) ?? (gradients ? await turns.run(steps.centre(fromUs, toUs)) : undefined);
    const versions = await turns.run(steps.versions(fromUs, toUs));
    if (gradients && !centre && versions.length > 0) {
      throw new InputError(
        'gradients need the latitude and longitude of the echoes, and those of this period have none',
      );
    }

    const solver = new WindSolver({ ...DEFAULT_WINDS, stepS, heightStepM, centre });
    for await (const { startUs, version } of turns.each(versions)) {
      const solve = async (): Promise<Wind[]> => turns.run(solver.profile(await turns.run(steps.read(startUs))));
      answer.winds.push(...(await this.profiles.get(JSON.stringify([steps.key, centre, startUs]), version, solve)));
    }
    return answer;
  }

  async tides(query: FilledTideQuery, turns: Turns): Promise<Tides> {
    const { windowDays, heightStepM } = query;
    const [selection, windowUs] = [toSelection(query), windowDays * DAY_US];
    const midnightAfter = (timeUs: number): number => Math.ceil(timeUs / DAY_US) * DAY_US;
    const toUs = Math.ceil((selection.toUs ?? midnightAfter(this.presentUs())) / HOUR_US) * HOUR_US;
    const fromUs = Math.min(toUs, Math.floor((selection.fromUs ?? midnightAfter(toUs) - windowUs) / HOUR_US) * HOUR_US);
    if (toUs - fromUs > TIDE_WINDOW_DAYS.most * DAY_US) {
      throw new InputError(`the period may have ${TIDE_WINDOW_DAYS.most} days at most; "specular tides" has no limit`);
    }
    const steps = new ArchiveSteps(this.source, selection, { stepS: HOUR_S, heightStepM });
    const allHours = await turns.run(steps.versions(fromUs, toUs));
    const [solver, tides]: [TideSolver, Tide[]] = [new TideSolver(query), []];
    for (let dayUs = Math.floor(fromUs / DAY_US) * DAY_US; dayUs < toUs; dayUs += windowUs) {
      const hours = allHours.filter(({ startUs }) => startUs >= dayUs && startUs < dayUs + windowUs);
      const solve = async (): Promise<Tide[]> => {
        const bins: TideBin[] = [];
        for (const { startUs, version } of hours) {
          const reduce = async (): Promise<TideBin[]> => turns.run(reduceHour(await turns.run(steps.read(startUs))));
          bins.push(...(await this.hours.get(JSON.stringify([steps.key, startUs]), version, reduce)));
        }
        return turns.run(solver.window(dayUs, bins));
      };
      const key = JSON.stringify([steps.key, windowDays, dayUs]);
      tides.push(...(await this.windows.get(key, JSON.stringify(hours), solve)));
    }
    return { from: formatTime(fromUs), to: formatTime(toUs), windowDays, heightStepM, tides };
  }

  /** Just after the newest echo. */
  private presentUs(): number {
    return (this.source.archive.presentUs() ?? Date.now() * 1000) + 1;
  }
}

/** A month is megabytes of JSON, which would hold up the live echoes if it were written in one piece. */
function* jsonPieces(head: object, name: string, lines: Line[]): Generator<string> {
  yield `${JSON.stringify(head).slice(0, -1)},"${name}":[`;
  for (let first = 0; first < lines.length; first += LINES_PER_PIECE) {
    yield (first > 0 ? ',' : '') + JSON.stringify(lines.slice(first, first + LINES_PER_PIECE)).slice(1, -1);
  }
  yield ']}';
}

function download(name: string, format: WindFileFormat, table: Table, head: object, lines: Line[]): Download {
  const turns = new Turns();
  if (format === 'json') {
    return { name, type: 'application/json; charset=utf-8', content: turns.each(jsonPieces(head, name, lines)) };
  }
  if (format === 'netcdf' && lines.length === 0) {
    throw new InputError(`the period has no ${name}, and a NetCDF file cannot be empty`);
  }
  const { extensions, contentType } = WIND_FILE_TYPES[format];
  const content = turns.each(encodeLines(format, table, turns.each(lines), `Specular ${VERSION}`));
  return { name: `${name}.${extensions[0]}`, type: contentType, content };
}

export function windSource(source: { readonly archive: ArchiveReader }): WindSource {
  const answers = new WindAnswers(source);
  return {
    async winds(query, signal) {
      const { winds, ...head } = await answers.winds(query, new Turns(signal));
      return download('winds', query.format, windTable(query), head, winds);
    },
    async tides(query, signal) {
      const { tides, ...head } = await answers.tides(query, new Turns(signal));
      return download('tides', query.format, tideTable(query), head, tides);
    },
  };
}

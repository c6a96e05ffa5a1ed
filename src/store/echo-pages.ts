import type { EchoFilter } from '../radar/echo-filter.js';
import type { Connection } from './connection.js';

/** `fromUs` is included and `toUs` is not. */
export interface Selection extends EchoFilter {
  fromUs?: number | undefined;
  toUs?: number | undefined;
  minHeightM?: number | undefined;
  maxHeightM?: number | undefined;
}

/** Echoes are ordered by time, and those of one time by sequence. */
export interface Position {
  timeUs: number;
  sequence: number;
}

export interface PageRequest extends Selection {
  order: 'newest' | 'oldest';
  limit: number;
  /** The last echo of the page before. */
  beyond?: Position | undefined;
}

/** A filter looks only at what echoes of one class share, so it comes down to a short list of classes. */
export const IN_CLASSES = `class IN (
  SELECT id FROM classes WHERE station = coalesce(:station, station) AND link = coalesce(:link, link)
    AND kind = coalesce(:kind, kind) AND reason = coalesce(:reason, reason) AND accepted = coalesce(:accepted, accepted))`;

export function classParameters({ station, link, kind, reason, outcome = 'all' }: EchoFilter): object {
  return { station, link, kind, reason, accepted: { accepted: 1, rejected: 0, all: null }[outcome] };
}

const IN_HEIGHTS = 'height_m BETWEEN :minHeightM AND :maxHeightM';
/** Up to this many echoes in a range of heights are sorted within milliseconds. More are soon met by going along in time. */
const FEW_ECHOES = 30_000;
const FIRST_WINDOW_US = 3600e6;
const WINDOW_GROWTH = 3;

/** The times of the oldest and the newest echo that a filter picks. */
export function timeSpanUs(connection: Connection, filter: EchoFilter): [number, number] | undefined {
  const { oldest, newest } = connection
    .sql<{ oldest: number | null; newest: number }>(
      `SELECT min((SELECT min(time_us) FROM echoes WHERE echoes.class = picked.class)) AS oldest,
              max((SELECT max(time_us) FROM echoes WHERE echoes.class = picked.class)) AS newest
       FROM (SELECT id AS class FROM classes) AS picked WHERE ${IN_CLASSES}`,
    )
    .get(classParameters(filter))!;
  return oldest === null ? undefined : [oldest, newest];
}

/** No time zone is further ahead, so an echo beyond this was stamped by a clock that is simply wrong. */
export const FUTURE_US = 86_400e6;

/** The time of the newest echo that does not lie in the future. If all do, it is the computer's clock that is wrong. */
export function presentUs(connection: Connection): number | undefined {
  const nowUs = Date.now() * 1000;
  // A receiver that is steadily ahead is believed, for as long as it stays so.
  const lastUs = connection.value('SELECT time_us FROM echoes ORDER BY sequence DESC LIMIT 1') ?? nowUs;
  const toUs = Math.max(nowUs, lastUs < nowUs + FUTURE_US ? lastUs : 0) + 60e6;
  return findPage(connection, { order: 'newest', limit: 1, toUs }).at(0)?.timeUs ?? timeSpanUs(connection, {})?.[1];
}

/** Finds a page in the indexes alone. Its cost depends on the page and the number of classes, hardly on the archive. */
export function findPage(connection: Connection, request: PageRequest): Position[] {
  const { order, limit, beyond, minHeightM = -Infinity, maxHeightM = Infinity } = request;
  const newestFirst = order === 'newest';
  let { fromUs = -Infinity, toUs = Infinity } = request;
  if (beyond && newestFirst) toUs = Math.min(toUs, beyond.timeUs + 1);
  if (beyond && !newestFirst) fromUs = Math.max(fromUs, beyond.timeUs);

  const parameters = {
    ...classParameters(request),
    minHeightM,
    maxHeightM,
    ...(beyond ?? { timeUs: null, sequence: 0 }),
  };
  const [direction, further] = newestFirst ? ['DESC', '<'] : ['ASC', '>'];
  const find = (
    index: string,
    condition: string,
    window: { fromUs: number; toUs: number; limit: number },
  ): Position[] =>
    connection
      .sql<Position>(
        `SELECT time_us AS timeUs, sequence FROM echoes INDEXED BY ${index}
         WHERE ${IN_CLASSES} AND ${condition} AND time_us >= :fromUs AND time_us < :toUs
           AND (time_us IS NOT :timeUs OR sequence ${further} :sequence)
         ORDER BY time_us ${direction}, sequence ${direction} LIMIT +:limit`,
      )
      .all({ ...parameters, ...window });

  if (minHeightM === -Infinity && maxHeightM === Infinity)
    return find('echoes_by_time', 'true', { fromUs, toUs, limit });

  const many = connection.value(
    `SELECT 1 FROM echoes INDEXED BY echoes_by_height WHERE ${IN_CLASSES} AND ${IN_HEIGHTS} LIMIT 1 OFFSET ${FEW_ECHOES}`,
    parameters,
  );
  if (!many) return find('echoes_by_height', IN_HEIGHTS, { fromUs, toUs, limit });

  // Without windows, a large class that is rare at these heights would be read to its end.
  const [oldestUs, newestUs] = timeSpanUs(connection, request)!;
  [fromUs, toUs] = [Math.max(fromUs, oldestUs), Math.min(toUs, newestUs + 1)];
  const found: Position[] = [];
  for (let spanUs = FIRST_WINDOW_US; fromUs < toUs && found.length < limit; spanUs *= WINDOW_GROWTH) {
    const edgeUs = newestFirst ? Math.max(fromUs, toUs - spanUs) : Math.min(toUs, fromUs + spanUs);
    const window = newestFirst ? { fromUs: edgeUs, toUs } : { fromUs, toUs: edgeUs };
    found.push(...find('echoes_by_time', IN_HEIGHTS, { ...window, limit: limit - found.length }));
    [fromUs, toUs] = newestFirst ? [fromUs, edgeUs] : [edgeUs, toUs];
  }
  return found;
}

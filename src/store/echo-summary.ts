import type { Echo } from '../radar/echo.js';
import { PLOTTED_FIELDS, type ArchivedLink, type Summary } from '../radar/past.js';
import type { Radar } from '../radar/station.js';
import { formatTime } from '../radar/time.js';
import type { Connection } from './connection.js';
import { IN_CLASSES, classParameters, timeSpanUs, type Selection } from './echo-pages.js';

/** Each takes a few milliseconds. */
const INDEXED_PER_TURN = 5000;
const RECORDS_PER_TURN = 100;

const IN_STRETCH = 'echoes INDEXED BY echoes_by_time WHERE class = :id AND time_us >= :fromUs AND time_us < :toUs';
/** Multiples of the golden ratio, as a share of 2³², spread evenly and keep step with no pattern in the sequences. */
const LOT = '((sequence & 0x3fffffff) * 2654435769) & 0xffffffff';

/** A few thousand echoes of one class that follow each other in time. */
interface Stretch {
  id: number;
  fromUs: number;
  toUs: number;
}

function* stretches(connection: Connection, selection: Selection): Generator<Stretch> {
  const { fromUs: startUs = -Infinity, toUs: endUs = Infinity } = selection;
  const classes = connection
    .sql<{ id: number }>(`SELECT class AS id FROM (SELECT id AS class FROM classes) WHERE ${IN_CLASSES}`)
    .all(classParameters({ ...selection, outcome: 'accepted' }));
  const edge = `SELECT time_us FROM ${IN_STRETCH} ORDER BY time_us LIMIT 1 OFFSET ${INDEXED_PER_TURN}`;
  for (const { id } of classes) {
    for (let fromUs = startUs; fromUs < endUs;) {
      const lastUs = connection.value(edge, { id, fromUs, toUs: endUs }) ?? Infinity;
      // Beyond the year 2255, a double cannot tell one microsecond from the next.
      const toUs = Math.min(endUs, lastUs + Math.max(1, Math.abs(lastUs) * Number.EPSILON));
      yield { id, fromUs, toUs };
      fromUs = toUs;
    }
  }
}

function plotted(json: string): Summary['sample'][number] {
  const echo = JSON.parse(json) as Echo;
  return Object.fromEntries(PLOTTED_FIELDS.map((field) => [field, echo[field]])) as Summary['sample'][number];
}

/** Counts in the index alone, and reads only the sampled records. It yields whenever others should have a turn. */
export function* summarise(connection: Connection, selection: Selection, sampleSize: number): Generator<void, Summary> {
  const byKm = new Map<number, number>();
  let total = 0;
  const count = connection.sql<{ km: number | null; echoes: number }>(
    `SELECT floor(height_m / 1000) AS km, count(*) AS echoes FROM ${IN_STRETCH} GROUP BY km`,
  );
  for (const stretch of stretches(connection, selection)) {
    for (const { km, echoes } of count.all(stretch)) {
      total += echoes;
      if (km !== null) byKm.set(km, (byKm.get(km) ?? 0) + echoes);
    }
    yield;
  }

  // The lowest lots win. A few more than are needed are drawn, so that the sample comes out full.
  const limit = (2 ** 32 * (1.1 * sampleSize + 30)) / Math.max(1, total);
  const draw = connection.sql<{ sequence: number; timeUs: number; lot: number }>(
    `SELECT sequence, time_us AS timeUs, ${LOT} AS lot FROM ${IN_STRETCH} AND lot < :limit`,
  );
  const drawn = [];
  for (const stretch of stretches(connection, selection)) {
    for (const row of draw.all({ ...stretch, limit })) drawn.push(row);
    drawn.sort((a, b) => a.lot - b.lot).splice(sampleSize);
    yield;
  }
  const sample = [];
  for (const [index, { sequence }] of drawn.sort((a, b) => b.timeUs - a.timeUs).entries()) {
    const json = connection.value<string>('SELECT json FROM accepted WHERE sequence = ?', sequence);
    if (json) sample.push(plotted(json));
    if (index % RECORDS_PER_TURN === 0) yield;
  }
  const heights = [...byKm].sort(([a], [b]) => a - b).map(([km, echoes]) => ({ heightM: 1000 * km + 500, echoes }));
  return { echoes: total, heights, sample };
}

/** By station and id. It yields after each link. */
export function* listLinks(connection: Connection): Generator<void, ArchivedLink[]> {
  const rows = connection
    .sql<{ station: string; link: number; accepted: number; rejected: number }>(
      `SELECT station, link, total(echoes * accepted) AS accepted, total(echoes * (1 - accepted)) AS rejected FROM (
         SELECT station, link, accepted, echoes FROM classes
           JOIN (SELECT class, sum(echoes) AS echoes FROM counts WHERE span_s = 86400 GROUP BY class) ON id = class
         UNION ALL SELECT station, link, 0, 0 FROM radars
       ) GROUP BY station, link ORDER BY station, link`,
    )
    .all();
  const links: ArchivedLink[] = [];
  for (const row of rows) {
    const { station, link } = row;
    const spanUs = timeSpanUs(connection, { station, link });
    const json = connection.value<string>('SELECT json FROM radars WHERE (station, link) = (?, ?)', station, link);
    links.push({
      ...row,
      ...(spanUs && { oldestTime: formatTime(spanUs[0]), newestTime: formatTime(spanUs[1]) }),
      ...(json && { radar: JSON.parse(json) as Radar }),
    });
    yield;
  }
  return links;
}

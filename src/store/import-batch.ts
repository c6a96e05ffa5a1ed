import { createHash } from 'node:crypto';
import type { Echo } from '../radar/echo.js';
import { InputError } from '../radar/errors.js';
import { SAME_METEOR_US, hasMadeUpId, sameMeteor, sightingOf, stationKey } from '../radar/same-meteor.js';
import type { Radar } from '../radar/station.js';
import { parseTime } from '../radar/time.js';
import type { Archive } from './archive.js';
import type { ImportBatch, ImportResult, ImportedLink } from './imports.js';
import { toEntry } from './new-entry.js';

/** One id at two times this near is one echo: a spreadsheet may have dropped the seconds. */
const SAME_ID_US = 60e6;
/** Bounds the work for a file whose echoes all have one time. */
const MAX_NEIGHBOURS = 256;
/** Two descriptions of a link may round its frequency differently. */
const SAME_FREQUENCY_HZ = 1000;

/** Stores the echoes that the archive lacks, all or none, under the sequences that follow `before`. It does not commit. */
export function importBatch(archive: Archive, batch: ImportBatch, before: number): ImportResult {
  return archive.imports.hold(() => {
    const homes = batch.links.map((link) => settleLink(archive, link, batch.configured));
    const added = archive.imports.measure(() => {
      let sequence = before;
      for (const [index, { echoes }] of batch.links.entries()) {
        for (const given of echoes) {
          const echo = unlessKnown(archive, { ...given, ...homes[index] }, batch.fileAfter ?? before);
          if (!echo) continue;
          const entry = toEntry(echo, ++sequence, JSON.stringify(echo));
          if (!entry) throw new InputError(`echo ${echo.id} has no valid time, or lacks a field`);
          archive.addImported(entry);
        }
      }
      return sequence - before;
    });
    if (added > 0) {
      archive.setMark('newest', before + added);
      archive.setMark('clock', archive.nowS());
    }
    const placed = archive.radars().map(({ receiver }) => receiver.name);
    return {
      added,
      known: batch.links.reduce((sum, { echoes }) => sum + echoes.length, 0) - added,
      before,
      unplaced: homes.map(({ station }) => station).filter((station) => !placed.includes(station)),
    };
  });
}

function transmitterKey({ receiver, link }: Radar): string {
  return stationKey((link.transmitter ?? receiver).name);
}

/**
 * The name and number under which the archive keeps a link, whose description it is given here if there is one.
 * Formats spell a station's name in their own ways, and some do not number its links.
 */
function settleLink(archive: Archive, given: ImportedLink, configured: Radar[]): Pick<Echo, 'station' | 'link'> {
  const [first] = given.echoes;
  const key = stationKey(first.station);
  const names = [...archive.radars(), ...configured].map(({ receiver }) => receiver.name);
  const stations = archive.imports.stations();
  const station = stations.includes(first.station)
    ? first.station
    : ([...stations, ...names].find((name) => stationKey(name) === key) ?? first.station);
  const named = (radar: Radar): Radar => ({ ...radar, receiver: { ...radar.receiver, name: station } });
  for (const radar of configured) if (stationKey(radar.receiver.name) === key) archive.describe(named(radar));

  const { radar } = given;
  const transmitter = radar ? transmitterKey(radar) : given.transmitter && stationKey(given.transmitter);
  if (!transmitter || !hasMadeUpId(first)) return { station, link: first.link };
  const described = archive.radars().filter(({ receiver }) => receiver.name === station);
  const same = described.find(
    (other) =>
      transmitterKey(other) === transmitter &&
      (!radar || Math.abs(other.link.frequencyHz - radar.link.frequencyHz) <= SAME_FREQUENCY_HZ),
  );
  if (same) return { station, link: same.link.id };
  // A transmitter that is known on another frequency makes another link.
  const isSecond = radar && described.some((other) => transmitterKey(other) === transmitter);
  const name = isSecond ? `${transmitter} ${radar.link.frequencyHz}` : transmitter;
  const taken = described.map(({ link }) => link.id);
  const link = archive.imports.linkNumber(key, name, first.link, taken);
  if (radar) archive.describe(named({ ...radar, link: { ...radar.link, id: link } }), 'if unknown');
  return { station, link };
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** The echo as it is to be stored, with an id of its own; or nothing, if the archive has it. */
function unlessKnown(archive: Archive, echo: Echo, fileAfter: number): Echo | undefined {
  const timeUs = parseTime(echo.time);
  echo.id ||= hashOf(JSON.stringify(echo)).slice(0, 16);
  // A table may number its rows afresh each day. An id that is taken must neither hide an echo nor replace one.
  for (let stored; (stored = archive.find(echo.id, echo.station));) {
    const other = JSON.parse(stored.json) as Echo;
    const sameLink = other.link === echo.link || hasMadeUpId(echo);
    if (sameLink && Math.abs(parseTime(other.time) - timeUs) <= SAME_ID_US) return undefined;
    echo.id = hashOf(`${echo.id} ${echo.link} ${echo.time}`).slice(0, hasMadeUpId(echo) ? 16 : 20);
  }

  const sighting = sightingOf(echo, timeUs);
  if (!sighting) return echo;
  const [fromUs, toUs] = [timeUs - SAME_METEOR_US, timeUs + SAME_METEOR_US];
  for (const near of archive.imports.between(echo.station, echo.accepted, fromUs, toUs, MAX_NEIGHBOURS)) {
    const other = JSON.parse(near.json) as Echo;
    // Within one file, echoes that a detector has told apart stay apart, and so do the rejected rows of one meteor.
    const toldApart = !echo.accepted || (!hasMadeUpId(echo) && !hasMadeUpId(other));
    if (near.sequence > fileAfter && toldApart) continue;
    const otherSighting = sightingOf(other, near.timeUs);
    if (otherSighting && sameMeteor(sighting, otherSighting)) return undefined;
  }
  return echo;
}

import type { Echo } from './echo.js';
import { toDirection } from './geometry.js';
import { parseTime } from './time.js';

/** What tells one meteor's record from another's. A caller may keep these few values in place of the echo. */
export interface Sighting {
  /** The receiver's name, as `stationKey` gives it. */
  station: string;
  /** NaN if the record comes from a format that does not number links. It may then be any link of its station. */
  link: number;
  timeUs: number;
  /**
   * The Bragg vector in rad/m, which differs between transmitters and between frequencies.
   * For a record without one, it is the unit vector from the meteor to the receiver.
   */
  east: number;
  north: number;
  up: number;
  heightM: number;
  /** Positive away. */
  velocityMps: number;
}

/** No two records further apart than this are of one meteor. An underdense trail is gone within it. */
export const SAME_METEOR_US = 1e6;

// These are about twice the largest differences between the repeated rows in real day files of SAAMER.
/** The distance between two Bragg vectors over their length, which is 1.5 degrees in direction. */
const SAME_BRAGG = 0.026;
const SAME_VELOCITY_MPS = 10;
/** A trail that sets off a second record, or that is copied to another format, stays at its height. */
const SAME_HEIGHT_M = 3000;
/** A strong trail also shows in the gates that its code's sidelobes reach, but only at the same moment. */
const SIDELOBE = { timeUs: 200_000, heightM: 30_000 };

/** Far more than the echoes of any network in one second, or in one minute if their times have lost the seconds. */
const MAX_REMEMBERED = 1024;

/** Readers make up an id of this form for MPD and foreign HDF5, which name neither the echo nor the link's number. */
const MADE_UP_ID = /^[0-9a-f]{16}$/;

/** Whether the echo's id and the number of its link were made up by the reader of its file. */
export function hasMadeUpId({ id }: Pick<Echo, 'id'>): boolean {
  return id === '' || MADE_UP_ID.test(id);
}

/** The keys of the names that were met last, since every echo needs one. */
const keys = new Map<string, string>();
const MAX_KEYS = 256;

/** One word for all spellings of a name: formats drop or replace its spaces, accents and capitals. */
export function stationKey(name: string): string {
  if (!keys.has(name)) {
    if (keys.size >= MAX_KEYS) keys.clear();
    const letters = name.toLowerCase().replaceAll('ß', 'ss').replaceAll('ø', 'o').normalize('NFD');
    keys.set(name, letters.replace(/[^\p{L}\p{N}]/gu, '').replace(/(?<=[aou])e/g, ''));
  }
  return keys.get(name)!;
}

/** Absent for an echo without a direction, a height or a velocity, which cannot be compared. */
export function sightingOf(echo: Echo, timeUs = parseTime(echo.time)): Sighting | undefined {
  const { braggRadPerM: bragg, azimuthDeg = NaN, zenithDeg = NaN, heightM = NaN, dopplerHz = NaN } = echo;
  const [east, north, up] = bragg?.length === 3 ? bragg : toDirection(azimuthDeg, zenithDeg).map((part) => -part);
  const velocityMps = echo.radialVelocityMps ?? (-2 * Math.PI * dopplerHz) / Math.hypot(east, north, up);
  if (!Number.isFinite(timeUs + east + north + up + heightM + velocityMps)) return undefined;
  const link = hasMadeUpId(echo) ? NaN : echo.link;
  return { station: stationKey(echo.station), link, timeUs, east, north, up, heightM, velocityMps };
}

/** Whether two records are of one meteor on one link. One trail on two links is two measurements. */
export function sameMeteor(a: Sighting, b: Sighting): boolean {
  const apartUs = Math.abs(a.timeUs - b.timeUs);
  if (apartUs > SAME_METEOR_US || a.station !== b.station || Math.abs(a.link - b.link) > 0) return false;
  const distanceSquared = (a.east - b.east) ** 2 + (a.north - b.north) ** 2 + (a.up - b.up) ** 2;
  if (distanceSquared > SAME_BRAGG ** 2 * (a.east * b.east + a.north * b.north + a.up * b.up)) return false;
  // Times that a spreadsheet has cut to whole seconds or minutes do not show that two records began together.
  const together = apartUs <= SIDELOBE.timeUs && (a.timeUs % 1e6 !== 0 || b.timeUs % 1e6 !== 0);
  return (
    Math.abs(a.velocityMps - b.velocityMps) <= SAME_VELOCITY_MPS &&
    Math.abs(a.heightM - b.heightM) <= (together ? SIDELOBE.heightM : SAME_HEIGHT_M)
  );
}

/** Tells the later records of each meteor. Give it the sightings of all links and heights in the order of time. */
export class RepeatFilter {
  private readonly recent: Sighting[] = [];

  /** The sighting is remembered for a second, so the caller must not change it. */
  isRepeat(sighting: Sighting): boolean {
    const { recent } = this;
    const isOver = (): boolean => Math.abs(sighting.timeUs - recent[0].timeUs) > SAME_METEOR_US;
    while (recent.length >= MAX_REMEMBERED || (recent.length > 0 && isOver())) recent.shift();
    if (recent.some((earlier) => sameMeteor(earlier, sighting))) return true;
    recent.push(sighting);
    return false;
  }
}

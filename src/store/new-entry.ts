import type { Cut } from '../radar/cut.js';
import type { Entry } from '../radar/echo-feed.js';
import type { Echo } from '../radar/echo.js';
import type { Provenance } from '../radar/settings.js';
import { parseTime } from '../radar/time.js';

/** An echo on its way into the archive, with all that is stored beside it. */
export interface NewEntry extends Entry {
  id: string;
  timeUs: number;
  heightM: number | undefined;
  cut?: Cut | undefined;
  provenance?: Provenance | undefined;
}

/** Undefined if the archive could never store this echo. */
export function toEntry(echo: Echo, sequence: number, json: string): NewEntry | undefined {
  const { id, station, link, kind, reason, accepted, heightM } = echo;
  const timeUs = parseTime(echo.time);
  const named = [id, station, kind, reason ?? ''].every((text) => typeof text === 'string');
  const sound = named && Number.isInteger(link) && typeof accepted === 'boolean' && typeof (heightM ?? 0) === 'number';
  if (!sound || Number.isNaN(timeUs)) return undefined;
  return { sequence, id, station, link, kind, reason, accepted, timeUs, heightM, json };
}

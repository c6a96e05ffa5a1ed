import type { Echo, Kind, Reason } from '../src/client/index.js';

export const MINUTE_S = 60;
export const HOUR_S = 3600;
export const DAY_S = 86_400;

export const KIND_NAMES: Record<Kind, string> = {
  underdense: 'Underdense meteor',
  overdense: 'Overdense meteor',
  aircraft: 'Aircraft',
  sporadic_e: 'Sporadic E',
  field_aligned: 'Field-aligned echo',
  impulse: 'Lightning or spark',
  carrier: 'Interfering carrier',
  direct_wave: 'Direct wave',
  sidelobe: 'Code sidelobe',
  unknown: 'Unclassified',
};

export const REASON_NAMES: Record<Reason, string> = {
  not_underdense: 'Not underdense',
  weak: 'Too weak',
  truncated: 'Cut off',
  slow_rise: 'Slow rise',
  low_contrast: 'Low contrast',
  poor_fit: 'Poor fit',
  decay_out_of_range: 'Decay out of range',
  imprecise_doppler: 'Imprecise Doppler',
  no_interferometer: 'No interferometer',
  phase_misfit: 'Phase misfit',
  height_out_of_range: 'Height out of range',
  wrong_code: 'Wrong code',
  wrong_sign: 'Wrong sign',
  ambiguous: 'Ambiguous place',
  repeat: 'Repeated row',
};

export function verdictOf(echo: Echo): string {
  return echo.accepted ? 'Accepted' : echo.reason ? REASON_NAMES[echo.reason] : 'Rejected';
}

/** With a true minus sign, and none on a value that rounds to zero. */
export function fixed(value: number, decimals = 0): string {
  const digits = Math.abs(value).toFixed(decimals);
  // A comma would be read as the decimal point in half of the world.
  const grouped = digits.replace(/^\d{5,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, '\u202f'));
  return value < 0 && Number(digits) > 0 ? `−${grouped}` : grouped;
}

export function signed(value: number, decimals = 0): string {
  return `${Number(value.toFixed(decimals)) > 0 ? '+' : ''}${fixed(value, decimals)}`;
}

/** A value that may not have been measured, times `scale`. */
export function optional(value: number | null | undefined, decimals = 0, unit = '', scale = 1): string | undefined {
  return value === undefined || value === null ? undefined : fixed(value * scale, decimals) + unit;
}

/** A value and its standard error, both to the error's second digit. */
export function measured(
  value: number | undefined,
  error: number | undefined,
  unit: string,
  scale = 1,
): string | undefined {
  if (value === undefined || !error) return optional(value, 1, unit, scale);
  const decimals = Math.min(3, Math.max(0, 1 - Math.floor(Math.log10(error * scale))));
  return `${fixed(value * scale, decimals)} ± ${fixed(error * scale, decimals)}${unit}`;
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${fixed(count)} ${count === 1 ? one : many}`;
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${fixed(seconds)} s`;
  if (seconds < 100 * MINUTE_S) return `${fixed(seconds / MINUTE_S)} min`;
  return seconds < 2 * DAY_S ? `${fixed(seconds / HOUR_S)} h` : `${fixed(seconds / DAY_S)} days`;
}

export function bytes(count: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, count)) / 3));
  const value = count / 1000 ** power;
  return `${fixed(value, power > 0 && value < 10 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function coordinates({
  latitudeDeg,
  longitudeDeg,
}: Pick<Echo, 'latitudeDeg' | 'longitudeDeg'>): string | undefined {
  if (latitudeDeg === undefined || longitudeDeg === undefined) return undefined;
  const side = (degrees: number, sides: string): string =>
    `${fixed(Math.abs(degrees), 2)}° ${sides[degrees < 0 ? 1 : 0]}`;
  return `${side(latitudeDeg, 'NS')}, ${side(longitudeDeg, 'EW')}`;
}

/** The page keeps times as Unix seconds, as uPlot does. */
export function secondsOf(time: string): number {
  return Date.parse(time) / 1000;
}

export function timeOf(unixS: number): string {
  return new Date(Math.round(unixS * 1000)).toISOString();
}

const LENGTH_TO = { minute: 16, second: 19, tenth: 21, millisecond: 23 };

/** In UTC, as in `2024-01-01 06:00:00`. */
export function dateTime(time: string | number, to: keyof typeof LENGTH_TO = 'second'): string {
  return timeOf(typeof time === 'string' ? secondsOf(time) : time)
    .slice(0, LENGTH_TO[to])
    .replace('T', ' ');
}

export function clock(time: string | number, to?: keyof typeof LENGTH_TO): string {
  return dateTime(time, to).slice(11);
}

/** The label of a tick on a time axis. One between whole seconds has none, since it would repeat its neighbour's. */
export function timeTick(unixS: number, stepS: number): string {
  if (stepS < MINUTE_S) return Math.round(1000 * unixS) % 1000 === 0 ? clock(unixS) : '';
  return unixS % DAY_S === 0
    ? new Date(1000 * unixS).toUTCString().slice(5, 11).replace(/^0/, '')
    : clock(unixS, 'minute');
}

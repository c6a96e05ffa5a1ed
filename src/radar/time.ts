const DAY_S = 86_400;
export const DAY_US = DAY_S * 1e6;

// Times come in order, so nearly every one has the date of the one before, and the calendar is seldom needed.
let lastFormatted = { day: NaN, date: '' };
let lastParsed = { date: '', startS: NaN };

const twoDigits = (value: number): string => (value < 10 ? `0${value}` : String(value));

/** RFC 3339 in UTC, with the 0, 3 or 6 decimals that the proto3 JSON form of a timestamp has. */
export function formatTime(unixUs: number): string {
  const wholeUs = Math.round(unixUs);
  const seconds = Math.floor(wholeUs / 1e6);
  const day = Math.floor(seconds / DAY_S);
  if (day !== lastFormatted.day)
    lastFormatted = { day, date: new Date(day * DAY_S * 1000).toISOString().split('T')[0] };
  const inDayS = seconds - day * DAY_S;
  const clock = `${twoDigits(Math.floor(inDayS / 3600))}:${twoDigits(Math.floor(inDayS / 60) % 60)}:${twoDigits(inDayS % 60)}`;
  const micros = wholeUs - seconds * 1e6;
  const decimals = micros % 1000 === 0 ? String(micros / 1000).padStart(3, '0') : String(micros).padStart(6, '0');
  return `${lastFormatted.date}T${clock}${micros === 0 ? '' : `.${decimals}`}Z`;
}

const RFC_3339 = /^(\d{4}-\d\d-\d\d)[Tt ](\d\d):([0-5]\d):([0-5]\d)(\.\d+)?(?:[Zz]|([+-])([01]\d|2[0-3]):([0-5]\d))$/;

/** Unix microseconds of an RFC 3339 time, or NaN if the text is not one. */
export function parseTime(text: string): number {
  const match = RFC_3339.exec(text);
  if (!match) return NaN;
  const [, date, hours, minutes, seconds, decimals = '0', sign, zoneHours, zoneMinutes] = match;
  if (date !== lastParsed.date) {
    const start = new Date(`${date}T00:00:00Z`);
    // Date rolls 30 February over into March.
    lastParsed = { date, startS: start.getUTCDate() === Number(date.slice(8)) ? start.getTime() / 1000 : NaN };
  }
  const inDayS = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
  if (inDayS > DAY_S) return NaN;
  const aheadS = sign ? (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes)) : 0;
  return (lastParsed.startS + inDayS - aheadS) * 1e6 + Math.round(Number(decimals) * 1e6);
}

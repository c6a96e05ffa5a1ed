/** RFC 3339 in UTC, with the 0, 3 or 6 decimals that the proto3 JSON form of a timestamp has. */
export function formatTime(unixUs: number): string {
  const wholeUs = Math.round(unixUs);
  const seconds = Math.floor(wholeUs / 1e6);
  const decimals = String(wholeUs - seconds * 1e6)
    .padStart(6, '0')
    .replace(/(000)+$/, '');
  return `${new Date(seconds * 1000).toISOString().slice(0, -5)}${decimals && '.'}${decimals}Z`;
}

const RFC_3339 = /^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/;

/** Unix microseconds of an RFC 3339 time, or NaN if the text is not one. */
export function parseTime(text: string): number {
  const [, date, clock, decimals, zone] = RFC_3339.exec(text) ?? [];
  if (!date || !clock || !zone) return NaN;
  // Date.parse rolls 30 February over into March.
  if (new Date(`${date}T00:00:00Z`).getUTCDate() !== Number(date.slice(8))) return NaN;
  return Date.parse(`${date}T${clock}${zone.toUpperCase()}`) * 1000 + Math.round(Number(decimals ?? 0) * 1e6);
}

import type { EchoSelection } from '../../client/api.js';
import { InputError } from '../../radar/errors.js';
import { parseTime } from '../../radar/time.js';
import type { Selection } from '../../store/echo-pages.js';

function toUs(name: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  // A query string turns a bare "+" into a space.
  const unixUs = parseTime(text.replace(/ (?=\d\d:\d\d$)/, '+').replace(/^[\d-]+$/, '$&T00:00:00Z'));
  if (Number.isNaN(unixUs)) throw new InputError(`${name} must be a time such as 2024-01-31T06:00:00Z, or a date`);
  return unixUs;
}

export function toSelection(query: EchoSelection): Selection {
  const { station, link, kind, reason, outcome, minHeightM, maxHeightM } = query;
  const period = { fromUs: toUs('from', query.from), toUs: toUs('to', query.to) };
  if ((period.fromUs ?? -Infinity) > (period.toUs ?? Infinity)) throw new InputError('from is later than to');
  if ((minHeightM ?? -Infinity) > (maxHeightM ?? Infinity)) throw new InputError('minHeightM is above maxHeightM');
  return { station, link, kind, reason, outcome, minHeightM, maxHeightM, ...period };
}

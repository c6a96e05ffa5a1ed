import { describe, expect, it } from 'vitest';
import { toCsv } from '../../web/data/csv.js';
import { dated, inWords, parseDated, piecesOf } from '../../web/data/dates.js';
import { rivalsOf } from '../../web/data/lobes.js';
import { PROVENANCE } from '../store/samples.js';

describe('dates in the address', () => {
  it('name a UTC day or month, with leap days and the turn of the year', () => {
    const february = parseDated('2024-02');
    expect([february.toS - february.fromS, inWords(february)]).toEqual([29 * 86_400, 'February 2024']);
    expect(dated('month', parseDated('2023-12').toS).name).toBe('2024-01');
    expect(dated('day', parseDated('2024-03-01').fromS - 1).name).toBe('2024-02-29');
    expect(piecesOf(february, 2 * 86_400).at(-1)).toEqual({ fromS: february.toS - 86_400, toS: february.toS });
  });

  it.each(['', '2023-02-29', '2024-13', '0020-01-01', '2024', 'today'])('do not include "%s"', (name) =>
    expect(parseDated(name)).toBeUndefined(),
  );
});

it("writes a plot's data so that a name stays text and an absent value stays empty", () => {
  expect(
    toCsv([
      { station: '=1+"2",3', eastMps: -4 },
      { eastMps: NaN, echoes: 0 },
    ]),
  ).toBe('station,eastMps,echoes\n"\'=1+""2"",3",-4,\n,,0\n');
});

it('finds the rival lobes of a direction, and the heights that they would give', () => {
  const size = 21;
  const logLikelihood = Array(size * size).fill(-50);
  // The chosen lobe is 37° east of the zenith, and its rivals are 53° to the north and overhead.
  Object.assign(logLikelihood, { [10 * size + 16]: 0, [18 * size + 10]: -2, [10 * size + 10]: -30 });
  const echo = { azimuthDeg: 90, zenithDeg: 37, gate: 75, heightM: 90_000 };
  const rivals = rivalsOf({ size, logLikelihood }, echo, -10, PROVENANCE);
  expect(rivals).toMatchObject([{ azimuthDeg: 0, logLikelihood: -2 }]);
  expect(rivals[0].heightM / 1000).toBeCloseTo(68, 0);
});

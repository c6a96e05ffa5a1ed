import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatTime, parseTime } from '../../src/radar/time.js';

test('times agree with the calendar, in any order', () => {
  const property = fc.property(fc.integer({ min: -1e12, max: 4e12 }), (unixMs) => {
    const text = new Date(unixMs).toISOString();
    expect([formatTime(unixMs * 1000), parseTime(text)]).toEqual([text.replace('.000', ''), unixMs * 1000]);
  });
  fc.assert(property, { seed: 1 });
  expect([0, 1, 1000].map(formatTime)).toEqual(['', '.000001', '.001'].map((part) => `1970-01-01T00:00:00${part}Z`));
  expect(parseTime('1969-12-31 22:30:00.000002-01:30')).toBe(2);
});

test.each([
  '2023-02-29T00:00:00Z',
  '2024-13-01T00:00:00Z',
  '2024-01-01T24:00:01Z',
  '2024-01-01T00:60:00Z',
  '2024-01-01',
])('%s is no time', (text) => expect(parseTime(text)).toBeNaN());

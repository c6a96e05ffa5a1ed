import { expect, it } from 'vitest';
import { bytes, coordinates, dateTime, fixed, measured, optional, signed, timeTick } from '../../web/format.js';
import { Route } from '../../web/route.js';

it('writes numbers with their sign, and leaves out what was not measured', () => {
  expect([fixed(-0.04, 1), fixed(-1234567.8), signed(0.04, 1), signed(2, 1)]).toEqual([
    '0.0',
    '−1\u202f234\u202f568',
    '0.0',
    '+2.0',
  ]);
  expect([optional(0), optional(undefined), measured(undefined, 1, '')]).toEqual(['0', undefined, undefined]);
  expect([measured(90_123, 456, ' km', 1e-3), measured(-152.24, 17.4, '')]).toEqual(['90.12 ± 0.46 km', '−152 ± 17']);
  expect([bytes(0), bytes(1.5e9)]).toEqual(['0 B', '1.5 GB']);
  expect(coordinates({ latitudeDeg: -53.79, longitudeDeg: -67.75 })).toBe('53.79° S, 67.75° W');
  expect(dateTime('2015-06-01T01:02:03.456789+02:00', 'millisecond')).toBe('2015-05-31 23:02:03.456');
});

it('carries any station name and echo id through the address', () => {
  const [station, id] = ['Kühlungsborn & ?#/+%', 'a/b?c+d&%'];
  const route = new Route(new Route(new Route('').with({ station, link: 0 })).toEcho(id));
  expect([route.view, route.id, route.scope]).toEqual(['echo', id, { station, link: 0 }]);
});

it('labels each second of a time axis once', () => {
  expect([5, 5.5, 6].map((unixS) => timeTick(unixS, 0.5))).toEqual(['00:00:05', '', '00:00:06']);
});

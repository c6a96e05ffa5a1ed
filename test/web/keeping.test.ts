import { expect, test } from 'vitest';
import { archiveChecks, deliveryChecks } from '../../web/data/keeping.js';

const shown = (checks) => checks.map(({ level, value, detail }) => [level, value, detail].join(' ').trim());

test.each([
  [{}, []],
  [{ incidents: 0, future: 0, salvaging: false }, []],
  [{ incidents: 1, salvaging: true }, ['warn Salvaging']],
  [{ incidents: 2 }, ['warn Mended 2 incidents']],
  [{ future: 1 }, ['warn Wrong dates 1 echo']],
])('an archive with %j shows %j', (archive, expected) => {
  expect(shown(archiveChecks({ archive } as never))).toEqual(expected);
});

test.each([
  [undefined, []],
  [{ missing: 0, gone: 0 }, ['idle Not checked']],
  [{ missing: 0, gone: 3, checkedAgeS: 0 }, ['ok Up to date 3 echoes gone']],
  [{ missing: 5, gone: 0, checkedAgeS: 99 }, ['warn Incomplete']],
])('a delivery of %j shows %j', (delivery, expected) => {
  expect(shown(deliveryChecks({ stations: [{ receiver: { name: 'North' }, delivery }] } as never))).toEqual(expected);
});

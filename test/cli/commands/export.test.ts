import { join } from 'node:path';
import { expect, test } from 'vitest';
import { RADARS } from '../../../src/sim/radars.js';
import { driftingEcho } from '../../formats/made-echoes.js';
import { echoesIn } from '../../formats/made-files.js';
import { REJECTED, openJournal, scratchFolder, store } from '../../store/samples.js';
import { specular } from './run-specular.js';

test('it writes a period of an archive that is in use, in each format', async () => {
  const folder = scratchFolder();
  const journal = openJournal(folder);
  journal.archive.describe(RADARS.standard);
  const echoes = [0, 60, 120, 180].map((n) => driftingEcho(n, RADARS.standard));
  store(journal, [...echoes.toReversed(), { ...driftingEcho(61, RADARS.standard), ...REJECTED }]);
  const period = ['export', '--data', folder, '--from', '2024-01-01T06:01', '--to', '2024-01-01T07:03:04.965+01:00'];

  expect(specular(...period).echoes()).toEqual(echoes.slice(1, 3));
  expect(
    specular(...period, '--all')
      .echoes()
      .map(({ id }) => id),
  ).toEqual(['e60', 'e61', 'e120']);
  for (const format of ['csv', 'mpd', 'hdf5']) {
    expect(specular(...period, '--format', format, '--output', join(folder, 'out')).status).toBe(0);
    expect((await echoesIn(join(folder, 'out'))).echoes.map(({ time }) => time)).toEqual([
      echoes[1].time,
      echoes[2].time,
    ]);
  }
  expect(specular(...period, '--link', '9')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/only link 1 of/),
  });
});

test.each([
  [[], /no archive in/],
  [['--from', '01/02/2024'], /Expected a time such as/],
  [['--from', '2024-01-02', '--to', '2024-01-01'], /--from must be before --to/],
])('%j is refused with its cause', (args, cause) => {
  expect(specular('export', '--data', scratchFolder(), ...args)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(cause),
  });
});

import { expect, test } from 'vitest';
import { REJECTED, echoAt, openJournal, range, store } from '../../store/samples.js';
import { specular } from './run-specular.js';

test('the echoes of a period are shown, and with --write removed from the archive and its counts', () => {
  const journal = openJournal();
  const wrong = range(0, 250).map((n) => echoAt(n + 1e9, n % 2 ? REJECTED : {}));
  store(journal, [echoAt(0), ...wrong]);
  const { folder } = journal.archive;
  const remove = (...options: string[]) => specular('remove', '--data', folder, ...options);
  expect(remove('--write').stderr).toContain('say which echoes');
  expect(remove('--from', '2040-01-01').echoes()).toEqual(wrong);
  expect(journal.archive.totals()).toMatchObject({ accepted: 126 });
  journal.close();

  expect(remove('--from', '2040-01-01', '--write').echoes()).toEqual(wrong);
  const { archive } = openJournal(folder);
  expect([[...archive.echoes()], archive.totals().rejected]).toEqual([[echoAt(0)], 0]);
});

import { expect, test } from 'vitest';
import { startService, until } from '../../daemon/service/harness.js';
import { echoAt, range } from '../../store/samples.js';

test('a size limit that costs accepted echoes is a warning', async () => {
  const { client, publish } = await startService({ retention: { maxSizeGB: 0.0005 } });
  const codes = async () => (await client.status()).problems.map(({ code }) => code);
  expect(await codes()).not.toContain('archive_full');
  publish(range(0, 3000).map((n) => echoAt(n)));
  await until(async () => expect(await codes()).toContain('archive_full'));
  expect((await client.status()).ready).toBe(true);
});

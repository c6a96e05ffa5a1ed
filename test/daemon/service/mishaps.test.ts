import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Turns } from '../../../src/daemon/turns.js';
import { formatTime } from '../../../src/radar/time.js';
import { echoAt, range, scratchFolder } from '../../store/samples.js';
import { startService } from './harness.js';

const WEEKS_1024_MS = 1024 * 7 * 86_400_000;

function spy(...given: Parameters<typeof vi.spyOn>) {
  const spied = vi.spyOn(...given);
  onTestFinished(() => spied.mockRestore());
  return spied;
}

/** What its timer does every second. */
function round(service) {
  clearTimeout(service.storage.timer);
  service.storage.round();
}

test('with its folder gone, it answers and says so; once it can, it mends it and keeps the alarm up', async () => {
  const dataDir = join(scratchFolder(), 'data');
  const { service, client, publish, metrics, logged } = await startService({ dataDir });
  publish([echoAt(1)]);
  rmSync(dataDir, { recursive: true });
  writeFileSync(dataDir, 'in the way');
  round(service);
  expect((await client.status()).archive).toMatchObject({ storing: false });
  expect(await metrics()).toContain('specular_archive_storing 0');

  rmSync(dataDir);
  service['storage'].journal.retryAtMs = 0;
  round(service);
  expect((await client.echoes()).echoes).toEqual([echoAt(1)]);
  expect(await metrics()).toMatch(/specular_archive_storing 1[^]*specular_archive_incidents 1/);
  expect(logged.join()).toContain('deleted or replaced while in use');
  rmSync(join(dataDir, 'damaged'), { recursive: true });
  expect(await metrics()).toContain('specular_archive_incidents 0');
});

test("a step of the computer's clock is logged and removes nothing, nor does a boot in 1970", async () => {
  const nowMs = Date.now();
  const clock = spy(Date, 'now').mockReturnValue(60_000);
  const first = await startService({ retention: { acceptedDays: 365 } });
  first.publish([echoAt(1)], 10);
  for (const timeMs of [nowMs, nowMs + WEEKS_1024_MS]) {
    clock.mockReturnValue(timeMs);
    round(first.service);
  }
  expect(await first.metrics()).toContain('specular_computer_clock_steps_total 2');
  expect(first.logged.join()).toContain("the computer's clock stepped");
  await first.service.stop();

  const { service, logged } = await startService(first.again);
  round(service);
  expect(service.archive.detail('e1')?.cut).toBeDefined();
  spy(performance, 'now').mockReturnValue(performance.now() + 31 * 86_400_000);
  round(service);
  expect(service.archive.detail('e1')).toEqual(expect.not.objectContaining({ cut: expect.anything() }));
  expect(logged.join()).toContain('retention removed old data');
});

test('echoes from the future are counted, and do not move the default period', async () => {
  const { client, publish, metrics } = await startService();
  const periods = async () => [(await client.counts()).bins.at(-1), (await client.winds()).to];
  publish(range(0, 3).map((n) => echoAt(n)));
  const right = [{ time: '2015-06-01T00:00:00Z', accepted: 3, rejected: 0 }, '2015-06-01T01:00:00Z'];
  publish([echoAt(3, { time: formatTime((Date.now() + WEEKS_1024_MS) * 1000) })]);
  expect(await periods()).toEqual(right);
  expect(await metrics()).toContain('specular_archive_future_echoes 1');

  // A receiver on local time is followed until it is put right.
  const ahead = echoAt(4, { time: formatTime((Date.now() + 5 * 3_600_000) * 1000) });
  publish([ahead]);
  expect(Date.parse((await client.winds()).to)).toBeGreaterThanOrEqual(Date.parse(ahead.time));
  publish([echoAt(2)]);
  expect(await periods()).toEqual(right);
});

test('a request that takes longer than a connection may be silent is answered', async () => {
  const { service, client } = await startService();
  service['server'].server.timeout = 100;
  const work = spy(Turns.prototype, 'run').mockImplementation(() => sleep(350, []));
  expect(await client.winds()).toMatchObject({ winds: [] });
  expect(work).toHaveBeenCalled();
});

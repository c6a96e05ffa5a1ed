import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import type { RangeTime } from '../../../src/client/index.js';
import { listen, startService, until } from '../../daemon/service/harness.js';
import { PROVENANCE, REJECTED, echoAt, fillDisk, range } from '../../store/samples.js';

const ids = (from: number, to: number) => range(from, to).map((n) => `e${n}`);
const echoes = (from: number, to: number, changes = {}) => range(from, to).map((n) => echoAt(n, changes));
/** Large records fill the kernel's buffers soon. */
const BULKY = { method: 'm'.repeat(20_000) };

test('a plain subscriber gets new accepted echoes and nothing else, alike in protobuf and JSON', async () => {
  const { url, publish } = await startService();
  publish([echoAt(0)]);
  const [binary, json, all, aircraft] = await Promise.all(
    ['', 'format=json', 'outcome=all&link=1', 'kind=aircraft'].map((query) => listen(url, query)),
  );
  const isBinary = [binary, json].map(async ({ socket }) => (await once(socket, 'message'))[1]);
  publish([echoAt(1, { link: 0 }), echoAt(2, REJECTED), echoAt(3)]);
  await Promise.all([binary.reach('e3'), json.reach('e3'), all.reach('e3'), aircraft.reach('e2')]);

  expect(await Promise.all(isBinary)).toEqual([true, false]);
  expect(binary.events).toEqual([
    { sequence: 2, echo: echoAt(1, { link: 0 }) },
    { sequence: 4, echo: echoAt(3) },
  ]);
  expect(json.events).toEqual(binary.events);
  expect([all.ids(), aircraft.ids()]).toEqual([['e2', 'e3'], ['e2']]);
});

test('a recording that is replayed again reaches subscribers again, and is stored once', async () => {
  const { url, service, publish, client } = await startService();
  const subscriber = await listen(url);
  publish([echoAt(1)]);
  publish([echoAt(1)]);
  expect(service.publish({ echo: echoAt(1) }, PROVENANCE, { once: true })).toBe(false);
  publish([echoAt(2)]);
  await subscriber.reach('e2');
  expect(subscriber.ids()).toEqual(['e1', 'e1', 'e2']);
  expect((await client.echoes()).echoes).toEqual([echoAt(2), echoAt(1)]);
});

test('resuming after a restart, while echoes keep coming, misses and repeats nothing', async () => {
  const first = await startService();
  first.publish(echoes(1, 1500));
  await first.service.stop();
  const { url, service } = await startService(first.again);
  let next = 1500;
  const subscriber = listen(url, 'after=100');
  for (let caughtUp = false; !caughtUp; await nextTurn()) {
    service.publish({ echo: echoAt(next++) }, PROVENANCE);
    caughtUp = (await subscriber).events.length > 1500;
  }
  await (await subscriber).reach(`e${next - 1}`);
  expect((await subscriber).ids()).toEqual(ids(101, next));
});

test('a subscriber is told if retention removed what it asks for, and only then', async () => {
  const { url, client, publish, metrics } = await startService({ retention: { rejectedDays: 1e-9 } });
  publish([echoAt(1), echoAt(2, REJECTED), echoAt(3)]);
  await until(async () => expect((await client.status()).archive.rejected).toBe(0));
  const queries = ['after=0&outcome=all', 'after=0', 'after=2&outcome=all'];
  const [all, accepted, later] = await Promise.all(queries.map((query) => listen(url, query)));
  await Promise.all([all, accepted, later].map((each) => each.reach('e3')));
  expect(all.events[0]).toEqual({ gap: { after: 0, through: 2, cause: 'retention' } });
  expect([all.ids(), accepted.ids(), later.ids()]).toEqual([['retention', 'e1', 'e3'], ['e1', 'e3'], ['e3']]);
  expect(await metrics()).toContain('specular_archive_removed_total{what="rejected"} 1');
});

test('a sequence from another archive is reported, and the stream goes on', async () => {
  const { url, publish } = await startService();
  const subscriber = await listen(url, 'after=99');
  publish([echoAt(1)]);
  await subscriber.reach('e1');
  expect(subscriber.events[0]).toEqual({ gap: { after: 99, through: 0, cause: 'unknown_sequence' } });
});

test('a stalled subscriber is cut off, harms no one, and can catch up at its own pace', async () => {
  const { url, publish, metrics, client } = await startService();
  const [stalled, healthy] = [await listen(url), await listen(url)];
  stalled.socket.pause();
  let next = 1;
  while ((await client.status()).subscribers === 2) {
    publish(echoes(next, (next += 25), BULKY));
    await healthy.reach(`e${next - 1}`);
  }
  expect(healthy.ids()).toEqual(ids(1, next));
  stalled.socket.resume();
  await once(stalled.socket, 'close');

  const resumed = await listen(url, 'after=0');
  resumed.socket.pause();
  publish([echoAt(next)]);
  await healthy.reach(`e${next}`);
  resumed.socket.resume();
  await resumed.reach(`e${next}`);
  expect(resumed.ids()).toEqual(ids(1, next + 1));
  expect(await metrics()).toContain('specular_subscribers_dropped_total 1\n');
});

test('stopping says goodbye to subscribers, and does not wait for a stalled one', async () => {
  const { url, service, publish } = await startService();
  const [stalled, healthy] = [await listen(url), await listen(url)];
  stalled.socket.pause();
  publish([echoAt(1)]);
  const [[code]] = await Promise.all([once(healthy.socket, 'close'), service.stop()]);
  expect([code, healthy.ids()]).toEqual([1001, ['e1']]);
});

test('a full disk shows in status, metrics and log, and subscribers still get every echo', async () => {
  const { url, service, publish, metrics, client, logged } = await startService();
  const live = await listen(url);
  const makeRoom = fillDisk(service.archive);
  for (const echo of echoes(1, 4)) expect(publish([echo], 500)).toBe(false);
  const resumed = await listen(url, `after=${(await client.echoes()).sequence}`);
  await Promise.all([live.reach('e3'), resumed.reach('e3')]);
  expect(resumed.ids()).toEqual(ids(1, 4));
  expect((await client.status()).archive).toMatchObject({
    storing: false,
    problem: expect.stringContaining('full'),
    waiting: 3,
  });
  expect(await metrics()).toContain('specular_archive_storing 0');
  expect(logged.filter((line) => line.includes('not storing'))).toHaveLength(1);

  makeRoom();
  await until(async () => expect((await client.status()).archive).toMatchObject({ storing: true, accepted: 3 }));
});

test('pictures are made only while somebody watches, and status is sent only to who asks', async () => {
  const watch = vi.fn();
  const { url, client } = await startService({}, { watch });
  const plain = await listen(url);
  expect(watch).not.toHaveBeenCalled();
  const [onRangeTime, onStatus] = [vi.fn(), vi.fn()];
  const subscription = client.subscribe({ rangeTime: 1, status: true }, { onRangeTime, onStatus });
  const second = await listen(url, 'rangeTime=1');
  await until(() => expect(onStatus).toHaveBeenCalledWith(expect.objectContaining({ role: 'station' })));

  const shape = { link: 1, startUs: 1e15, columnS: 0.1, columns: 1, gatesPerRow: 1, rows: 2, floorDb: 0, stepDb: 1 };
  const picture: RangeTime = { ...shape, raw: Uint8Array.of(0, 255), cleaned: Uint8Array.of(128, 1) };
  watch.mock.calls[0][1](picture);
  await until(() => expect(onRangeTime).toHaveBeenCalledWith(picture));
  await until(() => expect(second.events).toEqual([{ rangeTime: { ...shape, raw: 'AP8=', cleaned: 'gAE=' } }]));
  subscription.close();
  await until(async () => expect((await client.status()).subscribers).toBe(2));
  expect(watch).toHaveBeenCalledTimes(1);
  second.socket.close();
  await until(() => expect(watch).toHaveBeenLastCalledWith(1, undefined));
  expect(plain.events).toEqual([]);
  await expect(listen(url, 'rangeTime=7')).rejects.toThrow('400');
});

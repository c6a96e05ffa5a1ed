import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { nanos } from '@nats-io/transport-node';
import { expect, test } from 'vitest';
import { encodeEvent } from '../../src/transport/events.js';
import { until } from '../daemon/service/harness.js';
import { REJECTED, databaseOf, echoAt, scratchFolder } from '../store/samples.js';
import { manage, startHub, startStation } from './members.js';
import { startBroker } from './nats-server.js';

const ECHOES = 'SPECULAR_ECHOES';

/** Takes the backup that the manual describes. Returns what restores it into the stopped daemon's folder. */
function backUp(archive): () => void {
  const backup = join(scratchFolder(), 'backup.sqlite');
  databaseOf(archive).prepare('VACUUM INTO ?').run(backup);
  return () => cpSync(backup, join(archive.folder, 'archive.sqlite'));
}

const sent = (...stations) => Promise.all(stations.map((each) => each.brokerIs({ connected: true, backlog: 0 })));

test.each([{}, { consumer: 'pool' }])('a broker loses the end of its stream in a power cut: hub %o', async (choice) => {
  const broker = await startBroker();
  const { url } = broker;
  const hub = await startHub({ url, ...choice });
  const [a, b] = [await startStation('A', { url }), await startStation('B', { url })];
  a.send(0, 5);
  await hub.holds(5);
  const [messages, copy] = [join(broker.disk(), 'jetstream/$G/streams', ECHOES, 'msgs'), scratchFolder()];
  cpSync(messages, copy, { recursive: true });
  a.send(5, 20);
  await hub.holds(20);
  // The broker writes a consumer's place to its disk a little later.
  await sleep(500);
  await hub.hub.stop();
  await broker.kill();
  rmSync(messages, { recursive: true });
  cpSync(copy, messages, { recursive: true });
  // The stream grows past the hub's place again, with other echoes under the old numbers.
  await a.service.stop();
  b.send(0, 19);
  await broker.start();
  await sent(b);
  await b.service.stop();
  await (await startHub({ url, ...choice }, hub.dataDir)).holds(39);
});

test('a hub that is restored takes what it lacks from the broker, and the rest from the station', async () => {
  const { url } = await startBroker();
  const hub = await startHub({ url });
  const [a, b] = [await startStation('A', { url }), await startStation('B', { url })];
  a.send(0, 6);
  await hub.holds(6);
  const restore = backUp(hub.hub['service'].archive);
  a.send(6, 206);
  await hub.holds(206);
  b.send(0, 8);
  await hub.holds(214);
  await Promise.all([hub.hub.stop(), b.service.stop()]);
  restore();
  await (await manage(url)).streams.purge(ECHOES, { filter: 'specular.echoes.A' });
  const again = await startHub({ url }, hub.dataDir);
  await again.holds(214);
  await again.says('A', { missing: 0, gone: 0, checkedAgeS: expect.any(Number) });
  expect(await again.metrics()).toContain('specular_fetched_echoes_total 200');
});

test('a restored station gets its new echoes through, and what no copy is left of is counted until one turns up', async () => {
  const { url } = await startBroker();
  const first = await startStation('A', { url });
  first.send(0, 5);
  const restoreEarly = backUp(first.service.archive);
  first.send(5, 9);
  first.send(0, 1, REJECTED);
  const restoreLate = backUp(first.service.archive);
  first.send(9, 10);
  await sent(first);
  await first.service.stop();
  await (await manage(url)).streams.purge(ECHOES, { keep: 1 });

  restoreEarly();
  const second = await startStation('A', { url }, first.again.dataDir);
  second.send(10, 14);
  const hub = await startHub({ url });
  await hub.holds(10);
  await hub.says('A', { missing: 0, gone: 5 });
  expect(await hub.metrics()).toContain('specular_station_gone_echoes{station="A"} 5');

  await second.service.stop();
  restoreLate();
  await startStation('A', { url }, first.again.dataDir);
  await hub.holds(14);
  await hub.says('A', { missing: 0, gone: 0 });
  expect((await hub.client.echo('e0')).echo.accepted).toBe(false);
});

test('a station with a new folder learns from the broker which sequences to leave behind', async () => {
  const { url } = await startBroker();
  const first = await startStation('A', { url });
  first.send(0, 5);
  await sent(first);
  await first.service.stop();
  const second = await startStation('A', { url });
  await sent(second);
  second.send(5, 8);
  expect((await second.client.echo('e5')).sequence).toBeGreaterThan(5);
  await (await startHub({ url })).holds(8);
});

test('echoes that were salvaged before they had been sent reach the hub', async () => {
  const broker = await startBroker();
  const { url } = broker;
  await broker.kill();
  const first = await startStation('A', { url });
  first.send(0, 5);
  await first.service.stop();
  const path = join(first.again.dataDir, 'archive.sqlite');
  writeFileSync(path, readFileSync(path).fill(0, 0, 100));
  await broker.start();
  await startStation('A', { url }, first.again.dataDir);
  await (await startHub({ url, consumer: 'pool' })).holds(5);
});

test('a station of version 0.1.0 is heard, though it uses a sequence twice and cannot be checked', async () => {
  const { url } = await startBroker();
  const hub = await startHub({ url });
  await hub.connected();
  const manager = await manage(url);
  await manager.streams.update(ECHOES, { duplicate_window: nanos(100) });
  for (const n of [1, 2]) {
    const event = encodeEvent(JSON.stringify({ sequence: 1, echo: echoAt(n) }));
    const send = () => manager.jetstream().publish('specular.echoes.A', event, { msgID: 'abc123-1' });
    await until(async () => expect((await send()).duplicate).toBeFalsy());
    await hub.holds(n);
  }
});

// NATS 2.10 refuses to make a consumer that exists with other settings, where 2.9 silently puts the settings back.
test.each([
  [{}, 10_000],
  [{ consumer: 'pool' }, 45_000],
])('no consumer is made while one of its name exists: hub %o', async (choice, ackWaitMs) => {
  const { url } = await startBroker();
  const hub = await startHub({ url, ...choice });
  await hub.connected();
  await hub.hub.stop();
  const manager = await manage(url);
  const [{ name }] = await manager.consumers.list(ECHOES).next();
  await manager.consumers.update(ECHOES, name, { ack_wait: nanos(45_000) });
  const requests: string[] = [];
  manager.connection.subscribe('$JS.API.CONSUMER.>', {
    callback: (_, { subject }) =>
      void requests.push(...(subject.includes(name) ? (/CREATE|DELETE/.exec(subject) ?? []) : [])),
  });
  await manager.connection.flush();
  (await startStation('A', { url })).send(0, 3);
  await (await startHub({ url, ...choice }, hub.dataDir)).holds(3);
  expect(requests).toEqual(name === 'pool' ? [] : ['DELETE', 'CREATE']);
  expect((await manager.consumers.info(ECHOES, name)).config.ack_wait).toBe(nanos(ackWaitMs));
});

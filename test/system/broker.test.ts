import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nkeys } from '@nats-io/transport-node';
import { describe, expect, test } from 'vitest';
import { encodeEvent } from '../../src/transport/events.js';
import { listen, until } from '../daemon/service/harness.js';
import { REJECTED, echoAt, fillDisk, range, scratchFolder } from '../store/samples.js';
import { manage, startHub, startStation } from './members.js';
import { makeCertificate, startBroker } from './nats-server.js';

test("a hub gets a station's echoes in order, its health, and its corrections, but no repeats", async () => {
  const { url } = await startBroker();
  const name = 'Kühlungsborn.* > 2';
  const station = await startStation(name, { url });
  station.send(0, 300);
  const hub = await startHub({ url });
  const subscriber = await listen(hub.url, 'after=0&outcome=all');
  await subscriber.reach('e299');
  station.send(0, 1);
  station.send(1, 2, REJECTED);
  await subscriber.reach('e1');
  expect(subscriber.ids()).toEqual([...range(0, 300), 1].map((n) => `e${n}`));
  expect((await hub.client.echo('e1')).echo).toEqual(echoAt(1, { station: name, ...REJECTED }));
  expect(await hub.count()).toBe(300);
  await until(async () =>
    expect((await hub.client.status()).stations).toMatchObject([{ receiver: { name }, ready: true }]),
  );
  expect(await hub.metrics()).toContain(`specular_station_ready{station="${name}"} 1`);
  expect(await hub.metrics()).toContain(`specular_pulses_total{station="${name}",link="1"} 625`);
  expect(await hub.metrics()).toMatch(/^specular_echoes_total\{.*outcome="accepted".*\} 300$/m);
  await expect(hub.client.snapshot()).rejects.toThrow('a hub has no pulses');
});

test('hubs get all, or share a consumer, or take the stations that they name', async () => {
  const { url } = await startBroker();
  const choices = [{}, {}, { stations: ['B', 'C'] }, { consumer: 'pool' }, { consumer: 'pool' }];
  const hubs = await Promise.all(choices.map((choice) => startHub({ url, ...choice })));
  await Promise.all(hubs.map((hub) => hub.connected()));
  for (const name of ['A', 'B', 'C']) (await startStation(name, { url })).send(0, 400);
  await Promise.all([hubs[0].holds(1200), hubs[1].holds(1200), hubs[2].holds(800)]);
  await until(async () => expect((await hubs[3].count()) + (await hubs[4].count())).toBe(1200));
  expect(Math.min(await hubs[3].count(), await hubs[4].count())).toBeGreaterThan(0);
  expect((await hubs[2].client.status()).stations.map(({ receiver }) => receiver.name)).toEqual(['B', 'C']);
});

test('a broker that lost its disk is sent the archive again', async () => {
  const broker = await startBroker();
  const hub = await startHub({ url: broker.url });
  const station = await startStation('A', { url: broker.url });
  station.send(0, 10);
  await hub.holds(10);
  await hub.hub.stop();
  station.send(10, 20);
  await station.brokerIs({ connected: true, backlog: 0 });
  await broker.kill();
  station.send(20, 30);
  await station.brokerIs({ connected: false, backlog: 10 });
  await broker.start({ newDisk: true });
  const again = await startHub({ url: broker.url }, hub.dataDir);
  await again.holds(30);
  expect((await again.client.status()).archive.sequence).toBe(30);
});

test('a hub with a full disk leaves the echoes with the broker', async () => {
  const { url } = await startBroker();
  const hub = await startHub({ url });
  fillDisk(hub.hub['service'].archive);
  (await startStation('A', { url })).send(0, 300);
  await until(async () => expect((await hub.client.status()).archive.sequence).toBe(300));
  expect((await hub.client.status()).reasons).toEqual([expect.stringContaining('not storing')]);
  await hub.hub.stop();
  await (await startHub({ url }, hub.dataDir)).holds(300);
});

test('messages that are unreadable, or that expired unseen, are counted and hold nothing up', async () => {
  const { url } = await startBroker();
  const hub = await startHub({ url });
  await hub.connected();
  const manager = await manage(url);
  const send = (topic: string, data: Uint8Array | string) => manager.jetstream().publish(`specular.${topic}.A`, data);
  const event = (echo: object) => encodeEvent(JSON.stringify({ echo }));
  const faults = [{ time: undefined }, { id: '' }, { heightM: 'NaN' }, { link: 70_000 }];
  for (const bad of ['junk', '', ...faults.map((fault) => event({ ...echoAt(1), ...fault }))])
    await send('echoes', bad);
  await send('status', '{"receiver":{"name":"A"},"links":7}');
  await send('echoes', event(echoAt(1)));
  await hub.holds(1);
  await until(async () => expect(await hub.metrics()).toContain('lost_messages_total{cause="unreadable"} 7'));

  await hub.hub.stop();
  for (const n of [2, 3, 4]) await send('echoes', event(echoAt(n)));
  await manager.streams.purge('SPECULAR_ECHOES', { keep: 1 });
  const again = await startHub({ url }, hub.dataDir);
  await again.holds(2);
  expect(await again.metrics()).toContain('lost_messages_total{cause="expired"} 2');
});

describe('access to the broker', () => {
  function secretFile(text: string): string {
    const path = join(scratchFolder(), 'secret');
    writeFileSync(path, text);
    return path;
  }

  async function expectOnly(right: object, ...wrongs: [settings: object, problem: RegExp][]) {
    for (const [wrong, problem] of wrongs) {
      const refused = await startStation('B', { ...right, ...wrong });
      await refused.brokerIs({ connected: false, problem: expect.stringMatching(problem) });
      expect(refused.logged.join()).not.toContain('secret');
    }
    (await startStation('A', right)).send(0, 3);
    await (await startHub(right)).holds(3);
  }

  test('a user and password over TLS with client certificates', async () => {
    const { certFile, keyFile } = makeCertificate();
    const { url } = await startBroker(`
      tls { cert_file: "${certFile}", key_file: "${keyFile}", ca_file: "${certFile}", verify: true, timeout: 30 }
      authorization { user: radar, password: a-secret, timeout: 30 }`);
    const tls = { caFile: certFile, certFile, keyFile };
    await expectOnly(
      { url: url.replace('nats:', 'tls:'), user: 'radar', passwordFile: secretFile('a-secret\n'), tls },
      [{ passwordFile: secretFile('another-secret') }, /authorization/i],
      [{ tls: { certFile, keyFile } }, /self.signed/i],
    );
  });

  test('a token, and no falling back from TLS', async () => {
    const { url } = await startBroker('authorization { token: a-secret, timeout: 30 }');
    await expectOnly({ url, passwordFile: secretFile('a-secret') }, [{ url: url.replace('nats:', 'tls:') }, /tls/i]);
  });

  test('a credentials file', async () => {
    const [operator, system, account] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
    const user = nkeys.createUser();
    const jwt = (issuer: typeof user, subject: typeof user, nats: object) => {
      const claims = { iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { version: 2, ...nats } };
      const parts = [{ typ: 'JWT', alg: 'ed25519-nkey' }, claims];
      const text = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
      return `${text}.${Buffer.from(issuer.sign(Buffer.from(text))).toString('base64url')}`;
    };
    const unlimited = { subs: -1, data: -1, payload: -1 };
    const limits = { ...unlimited, conn: -1, disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 };
    const { url } = await startBroker(`
      operator: "${jwt(operator, operator, { type: 'operator' })}"
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload: {
        ${system.getPublicKey()}: "${jwt(operator, system, { type: 'account' })}"
        ${account.getPublicKey()}: "${jwt(operator, account, { type: 'account', limits })}"
      }`);
    const block = (name: string, text: string) =>
      `-----BEGIN ${name}-----\r\n${text}\r\n------END ${name}------\r\n\r\n`;
    const credentials =
      block('NATS USER JWT', jwt(account, user, { type: 'user', ...unlimited })) +
      block('USER NKEY SEED', Buffer.from(user.getSeed()).toString());
    await expectOnly(
      { url, credentialsFile: secretFile(credentials) },
      [{ credentialsFile: undefined }, /authorization/i],
      [{ credentialsFile: secretFile('a-secret') }, /credentials/i],
    );
  });
});

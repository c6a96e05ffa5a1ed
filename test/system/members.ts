import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { inMemory, validate } from '../../src/config/load.js';
import { hubSchema, type HubConfig } from '../../src/daemon/hub/hub-config.js';
import { Hub } from '../../src/daemon/hub/hub.js';
import { SpecularClient } from '../../src/client/index.js';
import { startService, stationStatus, until } from '../daemon/service/harness.js';
import { echoAt, range, scratchFolder } from '../store/samples.js';

export async function startHub(nats: object, dataDir = scratchFolder()) {
  const config = validate(inMemory({ nats, dataDir, http: { listen: '127.0.0.1:0' } }, 'test'), hubSchema);
  const hub = new Hub(config as HubConfig, pino({ level: 'silent' }));
  onTestFinished(() => hub.stop());
  const url = await hub.start();
  const client = new SpecularClient(url);
  const count = async () => client.status().then(({ archive }) => archive.accepted + archive.rejected);
  return {
    ...{ hub, url, client, count, dataDir },
    holds: (echoes: number) => until(async () => expect(await count()).toBe(echoes)),
    connected: () => until(async () => expect((await client.status()).ready).toBe(true)),
    says: (name: string, delivery: object) =>
      until(async () =>
        expect((await client.status()).stations.find(({ receiver }) => receiver.name === name)).toMatchObject({
          delivery,
        }),
      ),
    metrics: async () => (await fetch(`${url}/metrics`)).text(),
  };
}

export async function startStation(name: string, nats: object, dataDir = scratchFolder()) {
  const station = await startService({ nats, dataDir }, { stations: () => [stationStatus(name)] });
  return {
    ...station,
    send: (from: number, to: number, changes = {}) =>
      station.publish(range(from, to).map((n) => echoAt(n, { station: name, ...changes }))),
    brokerIs: (status: object) =>
      until(async () => expect((await station.client.status()).broker).toMatchObject(status)),
  };
}

export async function manage(url: string) {
  const connection = await connect({ servers: url });
  onTestFinished(() => connection.close());
  return Object.assign(await jetstreamManager(connection), { connection });
}

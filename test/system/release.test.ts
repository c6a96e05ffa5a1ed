import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ensureStream } from '../../src/transport/nats/broker.js';
import { until } from '../daemon/service/harness.js';
import { networkOf } from '../release/network.js';
import { RELEASES, Rig, filesIn, kept, unpack } from '../release/rig.js';
import { goneFrom } from '../release/surface.js';

function newRig() {
  const rig = new Rig('.');
  onTestFinished(() => rig.close());
  return rig;
}

describe.each(RELEASES)('release %s', (release) => {
  const { config, details, messages } = kept(release, 'stored');
  const echoes = details.map(({ echo }) => echo);
  const echoesAt = async (daemon) => (await daemon.json('/api/v1/echoes?outcome=all&order=oldest')).echoes;

  test('a station and a hub still have all its routes, answer keys and metrics', async () => {
    const surface = kept(release, 'surface');
    const present = await networkOf(newRig(), release);
    for (const kind of ['routes', 'answers', 'metrics'])
      expect.soft(goneFrom(present[kind], surface[kind]), kind).toEqual([]);
  }, 300_000);

  test('a station starts on its data folder, serves its echoes and leaves its other files alone', async () => {
    const rig = newRig();
    const folder = join(unpack(release, rig.folder), config.dataDir);
    const others = filesIn(folder).filter((path) => !path.startsWith('archive.sqlite'));
    const contents = () => others.map((path) => [path, readFileSync(join(folder, path), 'base64')]);
    const before = contents();
    for (const { path } of config.ingest.folders) mkdirSync(join(rig.folder, path));
    const station = await rig.daemon('serve', config);
    expect(await echoesAt(station)).toEqual(echoes);
    expect(await station.stop()).toEqual([0, null]);
    expect(contents()).toEqual(before);
  });

  test('a new hub takes the messages that it left with the broker', async () => {
    const rig = newRig();
    const url = await rig.broker();
    const connection = await connect({ servers: url });
    const manager = await jetstreamManager(connection);
    for (const topic of ['echoes', 'status'] as const) await ensureStream(manager, topic);
    for (const { stream, subject, id, base64 } of messages) {
      const receipt = await manager.jetstream().publish(subject, Buffer.from(base64, 'base64'), { msgID: id });
      expect(receipt.stream).toBe(stream);
    }
    await connection.close();

    const hub = await rig.daemon('hub', { nats: { url } });
    await until(async () => expect(await echoesAt(hub)).toEqual(echoes));
    await until(async () =>
      expect((await hub.json('/api/v1/status')).stations).toMatchObject([{ receiver: config.receiver }]),
    );
  });
});

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { SpecularClient, type Echo } from '../../src/client/index.js';
import { CLI, RADAR, scratchFolder, startDaemon, until } from '../daemon/station/daemon.js';
import { startBroker } from './nats-server.js';

function start(...args: string[]) {
  const child = spawn(process.execPath, [CLI, ...args], { stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const exit = once(child, 'exit');
  const kill = async () => void (child.kill('SIGKILL'), await exit);
  onTestFinished(kill);
  return { kill, log: () => log };
}

async function everyEcho(client: SpecularClient): Promise<Echo[]> {
  const echoes = [];
  for await (const echo of client.allEchoes({ outcome: 'all' })) echoes.push(echo);
  return echoes;
}

const inOrder = (echoes: Echo[]) => echoes.toSorted((a, b) => (a.station + a.id).localeCompare(b.station + b.id));

test('with the broker, the hub and a station killed in turn, the hub ends with every stored echo once', async () => {
  const broker = await startBroker();
  const hubData = scratchFolder();
  let scenes = 0;

  async function startHub() {
    const { kill, log } = start('hub', '--nats', broker.url, '--data', hubData, '--http', '127.0.0.1:0');
    const url = await until(() => /"http":"(.*?)"/.exec(log())![1]);
    return { kill, url, client: new SpecularClient(url) };
  }
  async function startStation(name: string, folder = scratchFolder()) {
    const daemon = await startDaemon({ receiver: { ...RADAR.receiver, name }, nats: { url: broker.url } }, folder);
    const scene = [
      '--config',
      daemon.config,
      '--scene',
      'strong',
      '--seed',
      `${++scenes}`,
      '--start',
      `2024-01-0${scenes}`,
    ];
    return { ...daemon, name, sender: start('simulate', ...scene, '--speed', '4', '--to', `tcp://${daemon.tcp}`) };
  }
  /** Waits until each has stored some more. */
  async function progress(...daemons: { client: SpecularClient }[]) {
    const sequenceOf = async (client: SpecularClient) => (await client.status()).archive.sequence;
    const advance = async ({ client }: (typeof daemons)[0]) => {
      const before = await sequenceOf(client);
      await until(async () => expect(await sequenceOf(client)).toBeGreaterThan(before + 3));
    };
    await Promise.all(daemons.map(advance));
  }

  let hub = await startHub();
  const stations = await Promise.all(['North', 'South', 'West'].map((name) => startStation(name)));
  await progress(hub, ...stations);

  await broker.kill();
  await progress(...stations);
  expect((await stations[0].client.status()).broker).toMatchObject({ connected: false });
  expect((await fetch(`${hub.url}/readyz`)).status).toBe(503);
  await broker.start();
  await progress(hub);

  await hub.kill();
  await progress(...stations);
  hub = await startHub();
  await progress(hub);

  const [victim] = stations;
  victim.child.kill('SIGKILL');
  await victim.exit;
  stations[0] = await startStation(victim.name, victim.folder);
  await progress(hub, ...stations);

  for (const { sender } of stations) await sender.kill();
  for (const station of stations) await station.reaches('link_flowing', 0);
  const stored = await until(async () => {
    const echoes = inOrder((await Promise.all(stations.map(({ client }) => everyEcho(client)))).flat());
    expect(inOrder(await everyEcho(hub.client))).toEqual(echoes);
    return echoes;
  });
  // Had any echo been taken twice, the hub would have given out more sequences than it has echoes.
  const { archive, stations: heard } = await hub.client.status();
  expect(archive.sequence).toBe(archive.accepted + archive.rejected);
  expect(stored.length).toBeGreaterThan(30);
  expect(heard.map(({ receiver }) => receiver.name)).toEqual(['North', 'South', 'West']);

  const promtool = spawn('promtool', ['check', 'metrics'], { stdio: ['pipe', 'inherit', 'inherit'] });
  promtool.stdin.end(await (await fetch(`${hub.url}/metrics`)).text());
  expect(await once(promtool, 'exit')).toEqual([0, null]);
}, 400_000);

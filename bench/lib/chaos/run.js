// Three stations, a real nats-server and a hub suffer faults at random, while echoes go on. The seed fixes the faults
// and the echoes; how they interleave with the processes' own work differs from run to run.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { WebSocket } from 'ws';
import { SpecularClient } from '../../../dist/client/index.js';
import { formatTime } from '../../../dist/radar/time.js';
import { Random } from '../../../dist/sim/random.js';
import { readEcho } from '../../../dist/transport/nats/messages.js';
import { freePort } from '../archive-load.js';
import { BROKER_FAULTS, MEMBER_FAULTS, backUp, pick } from './faults.js';
import { Broker, Member } from './network.js';

/** Several rounds of the stations' reports. */
const SETTLE_MS = 90_000;
const keyOf = ({ station, id }) => `${station} ${id}`;

async function echoesAt(member) {
  const echoes = [];
  for await (const echo of new SpecularClient(member.url).allEchoes({ outcome: 'all' })) echoes.push(echo);
  return echoes;
}

async function echoesInBroker({ url }) {
  const connection = await connect({ servers: url });
  try {
    const { streams } = await jetstreamManager(connection);
    const { state } = await streams.info('SPECULAR_ECHOES');
    const echoes = [];
    for (let seq = Math.max(1, state.first_seq); seq <= state.last_seq; seq++) {
      const message = await streams.getMessage('SPECULAR_ECHOES', { seq }).catch(() => null);
      if (message) echoes.push(readEcho(message.data));
    }
    return echoes;
  } finally {
    await connection.close();
  }
}

/** Whether a subscriber that resumes from just before a sequence is told that it may miss it. */
async function announcesGap({ url }, sequence) {
  const query = `format=json&outcome=all&heartbeat=true&after=${sequence - 1}`;
  const socket = new WebSocket(`${url.replace('http', 'ws')}/api/v1/stream?${query}`);
  const { gap } = JSON.parse((await once(socket, 'message'))[0]);
  socket.terminate();
  return gap !== undefined && (gap.through >= sequence || gap.cause === 'unknown_sequence');
}

/** What is wrong with the hub's archive just now. An echo's `snrDb` is its version. */
async function shortfalls({ broker, hub, stations }) {
  const found = [];
  const inHub = await echoesAt(hub);
  const versions = new Map(inHub.map((echo) => [keyOf(echo), echo.snrDb]));
  if (versions.size < inHub.length) found.push('the hub has an echo twice');
  for (const echo of await echoesInBroker(broker)) {
    if (!versions.has(keyOf(echo))) found.push(`the hub lacks ${keyOf(echo)}, which the broker has`);
  }
  const reports = (await hub.status()).stations;
  for (const station of stations) {
    const held = await echoesAt(station);
    for (const echo of held) {
      if (!(versions.get(keyOf(echo)) >= echo.snrDb)) found.push(`the hub lacks ${keyOf(echo)}, version ${echo.snrDb}`);
    }
    const delivery = reports.find(({ receiver }) => receiver.name === station.name)?.delivery;
    // The hub may count what it has, if it lost its ledger; but never what the station still has.
    const isRight = delivery?.missing === 0 && delivery.checkedAgeS >= 0 && delivery.gone <= station.sent - held.length;
    if (!isRight) found.push(`the hub says of ${station.name}: ${JSON.stringify(delivery)}`);
  }
  for (const member of [hub, ...stations]) {
    const { archive, broker: line } = await member.status();
    if (!archive.storing || archive.salvaging || !line.connected) found.push(`${member.name} is not well`);
  }
  return found;
}

async function judge(network, failures) {
  let found;
  for (
    const endMs = performance.now() + SETTLE_MS;
    performance.now() < endMs && found?.length !== 0;
    await sleep(1000)
  ) {
    found = await shortfalls(network).catch((error) => [String(error)]);
  }
  failures.push(...found.slice(0, 20));
  const { hub, stations } = network;
  if (found.length > 0)
    failures.push(...[hub, ...stations].map(({ name, lines }) => `${name} logged:\n${lines.join('')}`));

  const inHub = new Set((await echoesAt(hub)).map(keyOf));
  const [published, lost] = [new Set(), new Set()];
  for (const station of stations) {
    for (const [sequence, json] of station.published) {
      const key = keyOf(JSON.parse(json));
      published.add(key);
      if (inHub.has(key)) continue;
      lost.add(key);
      if (!(await announcesGap(station, sequence))) failures.push(`${key} was lost in silence`);
    }
  }
  const counted = (await hub.status()).stations.reduce((sum, { delivery }) => sum + delivery.gone, 0);
  return { published: published.size, inHub: inHub.size, lost: lost.size, counted };
}

/** Resolves to the figures of the run, and to its `failures`, of which there must be none. */
export async function runChaos({ seed, faults, onFault = () => undefined }) {
  const folder = mkdtempSync(join(tmpdir(), 'specular-chaos-'));
  const random = new Random(seed, 'chaos');
  const failures = [];
  const broker = new Broker(folder, await freePort(), failures);
  const [hub, ...stations] = ['hub', 'North', 'South', 'West'].map(
    (name) => new Member(folder, name, broker, failures),
  );
  const all = [broker, hub, ...stations];
  const startAll = (some) => Promise.all(some.filter(({ isUp }) => !isUp).map((each) => each.start()));
  const done = {};
  let version = 0;

  function sendEchoes() {
    for (const station of stations) {
      const echoes = Array.from({ length: Math.floor(random.uniform(0, 4)) }, () => {
        // One in ten is a correction of an earlier echo.
        const number = random.uniform(0, 1) < 0.1 ? (pick(random, station.numbers ?? []) ?? 0) : version + 1;
        (station.numbers ??= []).push(number);
        const time = formatTime(1.7e15 + number * 1e6);
        return {
          id: `e${number}`,
          station: station.name,
          link: 1,
          time,
          kind: 'underdense',
          accepted: true,
          snrDb: ++version,
        };
      });
      station.sent = (station.sent ?? 0) + echoes.length;
      station.tell({ echoes });
    }
  }

  try {
    await startAll([broker]);
    await startAll(all);
    for (let count = 1; count <= faults && failures.length === 0; count++) {
      sendEchoes();
      // Now and then the network has the time to join up again, which takes it 2 s.
      await sleep(random.uniform(0, 1) < 0.08 ? 2500 : random.uniform(0, 60));
      backUp(pick(random, all));
      sendEchoes();
      const target = pick(random, all);
      const [name, fault] = pick(random, Object.entries(target === broker ? BROKER_FAULTS : MEMBER_FAULTS));
      await fault(target, random);
      done[name] = (done[name] ?? 0) + 1;
      onFault(count, target.name, name);
      if (random.uniform(0, 1) < 0.3) backUp(target);
      // As a supervisor would, but sometimes late.
      if (random.uniform(0, 1) < 0.6) await startAll(all);
    }
    await startAll(all);
    sendEchoes();
    const figures = failures.length === 0 ? await judge({ broker, hub, stations }, failures) : {};
    return { ...figures, done, failures };
  } finally {
    await Promise.all(all.map((each) => each.kill()));
    rmSync(folder, { recursive: true, force: true });
  }
}

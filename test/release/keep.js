// node test/release/keep.js FOLDER NAME
// Keeps, under fixtures/NAME, what the release in FOLDER offers and the files that it writes. The release must be
// built with its declarations, as `npm ci` does, and nats-server must be installed. What is kept is never edited.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { exportsOf } from './exports.js';
import { networkOf } from './network.js';
import { FIXTURES, Rig, digest, filesIn, until } from './rig.js';
import { commandsOf, configurationOf, load, protobufOf } from './surface.js';

const [root, release] = process.argv.slice(2);
const target = join(FIXTURES, release);
if (existsSync(target)) throw new Error(`${target} is kept already`);

const { RADARS } = await load(root, 'sim/radars.js');
const { Simulator } = await load(root, 'sim/simulator.js');
const { SigmfWriter } = await load(root, 'sigmf-writer.js');

// A slow pulse rate and few gates keep the files small. The phase offsets make a wrong sign show.
const antennas = RADARS.standard.receiver.antennas.map((antenna, c) => ({ ...antenna, phaseOffsetDeg: 35 * c }));
const receiver = { ...RADARS.standard.receiver, antennas };
const link = { ...RADARS.standard.link, prfHz: 200, gates: 32, firstGateDelayS: 7e-4 };
const links = [
  link,
  {
    ...link,
    id: 2,
    gates: 12,
    firstGateDelayS: 8.1e-4,
    code: [1, 1, -1],
    transmitter: { name: 'Simulated mast', latitudeDeg: 54.2, longitudeDeg: 13.4, heightM: 30 },
  },
];
const config = {
  receiver,
  links,
  dataDir: 'station',
  ingest: { quietS: 1, folders: [{ link: 2, path: 'recordings', quietS: 1 }] },
  dayFiles: { formats: ['jsonl', 'csv', 'mpd', 'hdf5'] },
};
const startS = (day) => Date.UTC(2024, 0, day, 6) / 1000;
const trail = { kind: 'underdense', snrDb: 25, zenithDeg: 42, heightM: 90e3, decayTimeS: 0.1, speedMps: 40e3 };

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}
const keep = (name, value) => write(join(target, `${name}.json`), `${JSON.stringify(value, null, 1)}\n`);

function runsOf(link, day, scene) {
  return new Simulator({ receiver, link }, { seed: day, startUs: startS(day) * 1e6, noiseCounts: 2, ...scene }).runs();
}

function recordSigmf(path, link, day, scene) {
  const writer = new SigmfWriter(path, { receiver, link }, { description: 'Simulated' });
  for (const run of runsOf(link, day, scene)) writer.write(run);
  writer.close();
}

/** A followed folder holds SKiYMET raw files, whose Q has the other sign. */
function recordUd3(path, link, day, scene) {
  const keys = {
    SITENAME: 'Simulated',
    FREQUENCY: link.frequencyHz,
    CHANNELS: 2 * antennas.length,
    GATES: link.gates,
    PRF: link.prfHz,
    INTEGRATIONS: 1,
    DATA: startS(day),
  };
  const header = Object.entries(keys).map((entry) => Buffer.from(`${entry.join(' ')}\n`));
  const conjugated = ({ samples }) => Buffer.from(samples.map((value, i) => (i % 2 ? -value : value)).buffer);
  write(path, Buffer.concat([...header, ...Array.from(runsOf(link, day, scene), conjugated)]));
}

async function brokerMessages(url) {
  const connection = await connect({ servers: url });
  const { streams } = await jetstreamManager(connection);
  const messages = [];
  for await (const { config, state } of streams.list()) {
    for (let seq = state.first_seq; seq <= state.last_seq; seq++) {
      const { subject, header, data } = await streams.getMessage(config.name, { seq });
      messages.push({
        stream: config.name,
        subject,
        id: header?.get('Nats-Msg-Id'),
        base64: Buffer.from(data).toString('base64'),
      });
    }
  }
  await connection.close();
  return messages;
}

/** A station runs once with each method, and a hub hears it. In the first run it also follows a folder, and saves a snapshot of it. */
async function keepFiles(rig) {
  const at = (path) => join(rig.folder, path);
  const nats = { url: await rig.broker() };
  const hub = await rig.daemon('hub', { dataDir: 'hub', nats });
  recordUd3(at('recordings/meteor.ud3'), links[1], 1, {
    seconds: 4,
    targets: [{ ...trail, timeS: 2, azimuthDeg: 30, dopplerHz: -6 }],
  });
  let details;
  for (const [index, method] of ['matched', 'thesis'].entries()) {
    const targets = [
      { ...trail, timeS: 5, azimuthDeg: 130 + 110 * index, dopplerHz: 4 - 11 * index },
      { ...trail, kind: 'overdense', timeS: 11, azimuthDeg: 310, dopplerHz: 3, snrDb: 15, durationS: 0.8 },
    ];
    recordSigmf(at(method), link, 2 + index, { seconds: 18, targets });
    const station = await rig.daemon('serve', { ...config, nats, detection: { method } });
    await until('the folder to be read', () => existsSync(at('station/checkpoint-link-2.json')));
    if (index === 0) await station.json('/api/v1/snapshots?link=2', { method: 'POST' });
    await rig.run('replay', `${method}.sigmf-meta`, '--to', `tcp://${station.tcp}`, '--speed', 'max');
    await until(
      'the end of the pulses',
      async () => (await station.json('/api/v1/status')).stations[0].links[0].state === 'quiet',
    );
    const { echoes, sequence } = await station.json('/api/v1/echoes?outcome=all&order=oldest');
    await until('the hub', async () => (await hub.json('/api/v1/status')).archive.sequence === sequence);
    details = await Promise.all(echoes.map(({ id }) => station.json(`/api/v1/echoes/${id}`)));
    await station.stop();
  }
  await hub.stop();

  for (const { cut } of details) {
    if (cut) Object.assign(cut, { voltages: digest(cut.voltages), weights: digest(cut.weights) });
  }
  const { readEchoes } = await load(root, 'read-echoes.js');
  const dayFiles = {};
  for (const name of filesIn(at('station/days')).filter((name) => !name.startsWith('.'))) {
    dayFiles[name] = [];
    const fail = (message) => {
      throw new Error(message);
    };
    for await (const echo of readEchoes(at(`station/days/${name}`), { warn: console.error, fail }))
      dayFiles[name].push(echo);
  }
  keep('stored', {
    config,
    details: details.map(({ sequence, echo, provenance, cut }) => ({ sequence, echo, provenance, cut })),
    dayFiles,
    messages: await brokerMessages(nats.url),
  });
  for (const path of filesIn(rig.folder).filter((path) => /^(station|hub)\//.test(path))) {
    write(join(target, 'files', `${path}.gz`), gzipSync(readFileSync(at(path)), { level: 9 }));
  }
}

async function withRig(work) {
  const rig = new Rig(root);
  return work(rig).finally(() => rig.close());
}

await withRig(keepFiles);
keep('surface', {
  exports: await exportsOf(root),
  commands: await commandsOf(root),
  configuration: await configurationOf(root),
  protobuf: protobufOf(root),
  ...(await withRig((rig) => networkOf(rig, release))),
});

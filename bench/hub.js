// How fast the real hub takes a backlog from a real nats-server, and what an echo costs. Argument: echoes (50000).
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { formatTime } from '../dist/radar/time.js';
import { encodeEvent } from '../dist/transport/events.js';
import { ensureStream, subjectOf } from '../dist/transport/nats/broker.js';
import { freePort, sampleDetections, startDaemon } from './lib/archive-load.js';

const echoes = Number(process.argv[2] ?? 50_000);
const STATIONS = 100;

async function fillBroker(url) {
  const samples = sampleDetections();
  const connection = await connect({ servers: url, waitOnFirstConnect: true });
  const manager = await jetstreamManager(connection);
  await ensureStream(manager, 'echoes');
  const jetstream = manager.jetstream();
  const pending = [];
  for (let sequence = 1; sequence <= echoes; sequence++) {
    const station = `Station-${sequence % STATIONS}`;
    const sample = samples[sequence % samples.length].echo;
    const id = sample.id.slice(0, -6) + sequence.toString(16).padStart(6, '0');
    const echo = { ...sample, id, station, time: formatTime(1.7e15 + sequence * 43_210) };
    const options = { msgID: `0123456789ab-${sequence}` };
    pending.push(
      jetstream.publish(subjectOf('echoes', station), encodeEvent(JSON.stringify({ sequence, echo })), options),
    );
    if (pending.length === 500 || sequence === echoes) await Promise.all(pending.splice(0));
  }
  const { outBytes, inBytes } = connection.stats();
  const { state } = await ensureStream(manager, 'echoes');
  await connection.close();
  return { sentBytes: outBytes + inBytes, keptBytes: state.bytes };
}

const folder = mkdtempSync(join(tmpdir(), 'specular-bench-'));
const port = await freePort();
const broker = spawn('nats-server', ['-js', '-sd', folder, '-a', '127.0.0.1', '-p', port], { stdio: 'ignore' });
let hub;
try {
  await once(broker, 'spawn');
  const url = `nats://127.0.0.1:${port}`;
  const { sentBytes, keptBytes } = await fillBroker(url);
  hub = await startDaemon('hub', '--nats', url, '--data', join(folder, 'hub'));
  const archive = async () => (await (await fetch(`${hub.api}/status`)).json()).archive;
  const [first, startMs, startCpuS] = [await archive(), performance.now(), hub.cpuS()];
  let last;
  do await sleep(250);
  while ((last = await archive()).accepted + last.rejected < echoes);
  const rate = (last.sequence - first.sequence) / ((performance.now() - startMs) / 1000);
  console.log(`${echoes} echoes of ${STATIONS} stations, taken at ${Math.round(rate)} a second in ${hub.peakMB()} MB`);
  console.log(
    `${Math.round((last.sequence - first.sequence) / (hub.cpuS() - startCpuS))} for each second of the hub's CPU`,
  );
  const [sent, kept, stored] = [sentBytes, keptBytes, last.sizeBytes].map((bytes) => Math.round(bytes / echoes));
  console.log(`bytes an echo: ${sent} to and from its station, ${kept} in the broker, ${stored} in the hub`);
} finally {
  await hub?.stop();
  if (broker.kill()) await once(broker, 'exit');
  rmSync(folder, { recursive: true });
}

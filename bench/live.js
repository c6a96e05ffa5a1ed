// The daemon in real time over TCP, with the archive on: one standard link, and then several at once.
//   npm run bench -- live [SECONDS=120] [LINKS=10] [--program FILE]... [--burst-ms MS]
// Each --program is the bin of a build, and they are measured in turn. The sender of one link writes each pulse as it
// comes, and those of several write every 10 ms, unless --burst-ms gives another interval.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { parseAddress } from '../dist/transport/address.js';
import { FrameMaker } from '../dist/transport/frame-maker.js';
import { frameBytes, writeFrame } from '../dist/transport/frame.js';
import { loop, makeScene, radarOf, startDaemon } from './lib/daemon.js';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { program: { type: 'string', multiple: true }, 'burst-ms': { type: 'string' } },
});
const [seconds = 120, manyLinks = 10] = positionals.map(Number);
/** Compilation is over by then, and the daemon runs as it will for months. */
const WARM_UP_S = 20;
const scene = makeScene();

/** Writes each pulse when it is due, as a receiver does, or what is due every `burstMs`. It is never held back. */
async function receive(address, radar, runs, burstMs) {
  const socket = connect({ ...parseAddress(address), noDelay: true });
  await once(socket, 'connect');
  const maker = new FrameMaker(radar, 65_536);
  let sent = 0;
  for (const run of runs) {
    for (const frame of maker.frames(run)) {
      while (frame.timeUs > Date.now() * 1000) {
        socket.uncork();
        await sleep(burstMs);
        socket.cork();
      }
      const bytes = Buffer.allocUnsafe(frameBytes(frame));
      writeFrame(frame, bytes, 0);
      socket.write(bytes);
      sent++;
    }
  }
  await once(socket.resume().end(), 'close');
  return sent;
}

/** When an echo was lost in noise. */
function endMs({ time, features: { durationS, riseTimeS = 0 } = {}, decayTimeS }) {
  return Date.parse(time) + 1000 * (durationS === undefined ? 3 * decayTimeS : durationS - riseTimeS);
}

async function measure(links, program) {
  const ids = Array.from({ length: links }, (_, index) => index + 1);
  const daemon = await startDaemon(ids, program);
  const startMs = Date.now() + 200;
  const delaysS = [];
  await daemon.subscribe('', ({ echo }) => {
    const sinceStartS = (Date.parse(echo.time) - startMs) / 1000;
    // The last echoes wait for the stream to end.
    if (sinceStartS > WARM_UP_S && sinceStartS < WARM_UP_S + seconds - 4)
      delaysS.push((Date.now() - endMs(echo)) / 1000);
  });
  const sending = ids.map((id) =>
    receive(
      daemon.tcp,
      radarOf(id),
      loop(scene, startMs * 1000, WARM_UP_S + seconds, id / links),
      Number(options['burst-ms'] ?? (links === 1 ? 1 : 10)),
    ),
  );
  await sleep(1000 * WARM_UP_S);
  const before = { cpuS: daemon.cpuS(), ms: Date.now() };
  const sent = (await Promise.all(sending)).reduce((sum, pulses) => sum + pulses);
  const share = (daemon.cpuS() - before.cpuS) / ((Date.now() - before.ms) / 1000);
  await sleep(2000);
  const [station] = (await daemon.client.status()).stations;
  const received = station.links.reduce((sum, { pulses }) => sum + pulses.received, 0);
  delaysS.sort((a, b) => a - b);
  const delay = (quantile) => delaysS[Math.ceil(quantile * delaysS.length) - 1]?.toFixed(2);
  console.log(`${links} link${links > 1 ? 's' : ''} for ${seconds} s${program ? `, with ${program}` : ''}`);
  console.log(`  CPU                        ${(100 * share).toFixed(2)} % of one core`);
  console.log(`  peak RSS                   ${daemon.peakMB().toFixed(0)} MB`);
  console.log(`  pulses lost                ${sent - received} of ${sent}`);
  console.log(
    `  echo's end to subscriber   median ${delay(0.5)} s, 99 % ${delay(0.99)} s, longest ${delay(1)} s (${delaysS.length} echoes)`,
  );
  await daemon.stop();
}

for (const links of manyLinks > 1 ? [1, manyLinks] : [1]) {
  for (const program of options.program ?? [undefined]) await measure(links, program);
}

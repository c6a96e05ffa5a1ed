// Hours of the standard link through the real daemon, as fast as it takes them, with 100 subscribers of which one
// reads nothing. It fails if a pulse or an echo is lost.
//   npm run bench -- soak [HOURS=6]
import { setTimeout as sleep } from 'node:timers/promises';
import { parseDestination, sendPulses } from '../dist/transport/send-pulses.js';
import { SCENE_S, loop, makeScene, radarOf, startDaemon } from './lib/daemon.js';

const hours = Number(process.argv[2] ?? 6);
const seconds = Math.ceil((3600 * hours) / SCENE_S) * SCENE_S;
const radar = radarOf(1);
const startUs = Date.UTC(2024, 0, 1) * 1000;
const scene = makeScene();
const daemon = await startDaemon([1]);

const perLoop = Array(seconds / SCENE_S).fill(0);
const subscribers = Array.from({ length: 99 }, () => ({ echoes: 0, sequence: 0, disordered: 0 }));
for (const subscriber of subscribers) {
  await daemon.subscribe('', ({ sequence, echo }) => {
    subscriber.echoes++;
    if (!(sequence > subscriber.sequence)) subscriber.disordered++;
    subscriber.sequence = sequence;
    if (subscriber === subscribers[0]) perLoop[Math.floor((Date.parse(echo.time) - startUs / 1000) / 1000 / SCENE_S)]++;
  });
}
const stalled = await daemon.subscribe('outcome=all&rangeTime=1', () => undefined);
stalled.pause();

const startMs = Date.now();
let reported = 0;
const sent = await sendPulses(loop(scene, startUs, seconds), radar, {
  to: parseDestination(`tcp://${daemon.tcp}`),
  speed: Infinity,
  onProgress(pulses) {
    const doneS = pulses / radar.link.prfHz;
    if (doneS < ((reported + 1) * seconds) / 12) return;
    reported++;
    console.log(`${(doneS / 3600).toFixed(2)} h  RSS ${daemon.rssMB().toFixed(0)} MB  ${subscribers[0].echoes} echoes`);
  },
});
const wallS = (Date.now() - startMs) / 1000;
let status;
do await sleep(1000);
while ((status = await daemon.client.status()).ready);

const [{ pulses, echoes }] = status.stations[0].links;
const complete = subscribers.filter((each) => each.echoes === echoes.accepted && each.disordered === 0).length;
console.log(`speed                 ${(seconds / wallS).toFixed(0)} times real time`);
console.log(`peak RSS              ${daemon.peakMB().toFixed(0)} MB`);
console.log(`pulses                ${sent} sent, ${pulses.received} processed`);
console.log(`accepted echoes       ${echoes.accepted} found, ${status.archive.accepted} stored`);
console.log(`in each loop          ${Math.min(...perLoop)} to ${Math.max(...perLoop)}`);
console.log(`subscribers           ${complete} of 99 got every one, in order`);
console.log(`the stalled one       ${status.subscribers === 99 ? 'was cut off' : 'has not reached its limit'}`);
console.log(`archive               ${(status.archive.sizeBytes / 1e6).toFixed(0)} MB`);
if (pulses.received !== sent || status.archive.accepted !== echoes.accepted || complete < 99 || perLoop.includes(0))
  process.exitCode = 1;
stalled.terminate();
await daemon.stop();

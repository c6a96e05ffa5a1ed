// What a second of each kind of link costs in one pipeline, over a second of the standard pulsed link.
// Each runs in a process of its own, on a cluttered sky. Only the pipeline is timed, not the simulator that feeds it.
//   npm run bench -- waveforms [SECONDS=120]
import { execFileSync } from 'node:child_process';
import { DEFAULT_DETECTION } from '../dist/radar/settings.js';
import { RADARS } from '../dist/sim/radars.js';
import { SCENES } from '../dist/sim/scene.js';
import { Simulator } from '../dist/sim/simulator.js';
import { EchoPipeline } from '../dist/stream/echo-pipeline.js';

const CASES = [
  ['standard', 'cluttered'],
  ['standard', 'rough'],
  ...['pairs', 'simo', 'miso', 'mimo'].map((radar) => [radar, 'cluttered']),
];

function measure(seconds, radar, scene) {
  let busyMs = 0;
  const pipeline = new EchoPipeline(radar, DEFAULT_DETECTION, () => undefined);
  for (const run of new Simulator(radar, { ...scene, seconds }).runs()) {
    busyMs -= performance.now();
    pipeline.push(run);
    busyMs += performance.now();
  }
  return [busyMs / seconds, Math.round(process.resourceUsage().maxRSS * 1.024e-3)];
}

const [seconds = '120', radar, scene] = process.argv.slice(2);
if (radar) console.log(JSON.stringify(measure(Number(seconds), RADARS[radar], SCENES[scene])));
else {
  const found = CASES.map((each) =>
    JSON.parse(execFileSync(process.execPath, [import.meta.filename, seconds, ...each])),
  );
  console.table(
    found.map(([ms, peakMB], index) => ({
      link: CASES[index].join(', '),
      'ms a second': +ms.toFixed(1),
      'over the first': +(ms / found[0][0]).toFixed(1),
      'peak MB': peakMB,
    })),
  );
}

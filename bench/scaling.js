// How one pipeline's time and memory grow with ten times the length, the gates or the meteors, and in a storm.
// Each case runs in a process of its own. Only the pipeline is timed, not the simulator that feeds it.
//   npm run bench -- scaling [SECONDS=120]
import { execFileSync } from 'node:child_process';
import { DEFAULT_DETECTION } from '../dist/radar/settings.js';
import { RADARS } from '../dist/sim/radars.js';
import { Simulator } from '../dist/sim/simulator.js';
import { EchoPipeline } from '../dist/stream/echo-pipeline.js';

const CASES = {
  base: {},
  '10 × length': { length: 10 },
  '10 × gates': { gates: 10 },
  '10 × meteors': { meteors: 10 },
  'storm: 100 × meteors, all strong': { meteors: 100, weakestSnrDb: 0, length: 0.25 },
};

function measure(seconds, { length = 1, gates = 1, meteors = 1, weakestSnrDb = -12 }) {
  const { link, receiver } = RADARS.standard;
  const radar = { receiver, link: { ...link, gates: gates * link.gates, gateSpacingS: link.gateSpacingS / gates } };
  const scene = { seconds: length * seconds, perHour: { underdense: 5000 * meteors }, weakestSnrDb };
  let accepted = 0;
  let wallS = 0;
  const pipeline = new EchoPipeline(radar, DEFAULT_DETECTION, ({ echo }) => (accepted += echo.accepted));
  for (const run of new Simulator(radar, scene).runs()) {
    const startMs = performance.now();
    pipeline.push(run);
    wallS += (performance.now() - startMs) / 1000;
  }
  const peakMB = Math.round(process.resourceUsage().maxRSS * 1.024e-3);
  return { wallS, speed: Math.round(scene.seconds / wallS), peakMB, accepted, shed: pipeline.status().shedCandidates };
}

const [seconds = '120', only] = process.argv.slice(2);
if (only) console.log(JSON.stringify(measure(Number(seconds), CASES[only])));
else {
  const table = {};
  let baseS;
  for (const name of Object.keys(CASES)) {
    const printed = execFileSync(process.execPath, [import.meta.filename, seconds, name]);
    const { wallS, speed, peakMB, accepted, shed } = JSON.parse(printed);
    baseS ??= wallS;
    table[name] = {
      'time over base': +(wallS / baseS).toFixed(1),
      '× real time': speed,
      'peak MB': peakMB,
      accepted,
      shed,
    };
  }
  console.table(table);
}

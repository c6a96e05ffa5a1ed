import { signalProblems } from '../../../src/config/signal-problems.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { Simulator } from '../../../src/sim/simulator.js';
import { miswired } from '../../../src/sim/wiring.js';
import { EchoPipeline } from '../../../src/stream/echo-pipeline.js';
import { NARROW, angleDeg, meteor, timeS } from '../detect.js';

/** Strong trails from all sides, one every `everyS`, all in the gates of `NARROW`. */
export const trails = (count, more = {}, everyS = 1.5) =>
  Array.from({ length: count }, (_, n) =>
    meteor({
      timeS: 1.5 + everyS * n,
      azimuthDeg: 25 + 137 * n,
      zenithDeg: 46.5 + (n % 4),
      dopplerHz: 9 - 4 * (n % 5),
      ...more,
    }),
  );

/** Runs a scene through badly wired cables and a pipeline, and keeps the status after each tenth of a second. */
export function watch(scene, { radar = NARROW, readAs = radar, faults = [], pulses, keepS, ...settings } = {}) {
  const simulator = new Simulator(radar, { seconds: (scene.targets?.at(-1)?.timeS ?? 7) + 2, ...scene });
  const detections = [];
  const statuses = [];
  const pipeline = new EchoPipeline(readAs, { ...DEFAULT_DETECTION, ...settings }, (found) => detections.push(found), {
    keepS,
  });
  const runs = simulator.runs(pulses);
  for (const run of faults.length > 0 ? miswired(runs, radar, faults) : runs) {
    pipeline.push(run);
    statuses.push(pipeline.status());
  }
  pipeline.finish();
  const status = pipeline.status();
  const echoes = detections.map(({ echo }) => echo);
  const accepted = echoes.filter((echo) => echo.accepted);
  const truth = [...simulator.targets()];
  const misplaced = accepted.filter(
    (echo) => !truth.some((target) => Math.abs(target.timeS - timeS(echo)) < 0.2 && angleDeg(echo, target) < 5),
  );
  const problems = signalProblems(readAs, status);
  return {
    detections,
    echoes,
    accepted,
    misplaced,
    statuses,
    status,
    problems,
    codes: problems.map(({ code }) => code),
  };
}

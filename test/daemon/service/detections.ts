import type { Detection } from '../../../src/radar/cut.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { RADARS } from '../../../src/sim/radars.js';
import { Simulator } from '../../../src/sim/simulator.js';
import { EchoPipeline } from '../../../src/stream/echo-pipeline.js';

export const METEOR = { azimuthDeg: 80, zenithDeg: 45, heightM: 90e3, dopplerHz: 5, decayTimeS: 0.1, snrDb: 20 };

/** One strong meteor over the standard radar, as a pipeline finds it that believes in `radar`. */
export function detectMeteor(radar = RADARS.standard): Detection {
  const detections: Detection[] = [];
  const pipeline = new EchoPipeline(radar, DEFAULT_DETECTION, (detection) => detections.push(detection));
  const scene = {
    seed: 1,
    seconds: 6,
    startUs: 1.7e15,
    targets: [{ kind: 'underdense' as const, timeS: 3, ...METEOR }],
  };
  for (const run of new Simulator(RADARS.standard, scene).runs()) pipeline.push(run);
  pipeline.finish();
  return detections.sort((a, b) => (b.echo.snrDb ?? -99) - (a.echo.snrDb ?? -99))[0];
}

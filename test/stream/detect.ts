import { toDirection } from '../../src/radar/geometry.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { parseTime } from '../../src/radar/time.js';
import { dot } from '../../src/radar/wgs84.js';
import { RADARS } from '../../src/sim/radars.js';
import { DEFAULT_SCENE } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';
import { EchoPipeline } from '../../src/stream/echo-pipeline.js';

export const METHODS = ['matched', 'thesis'];

export const meteor = (more = {}) => ({
  kind: 'underdense',
  timeS: 2,
  snrDb: 18,
  azimuthDeg: 70,
  zenithDeg: 48,
  heightM: 90_000,
  dopplerHz: 7,
  decayTimeS: 0.12,
  speedMps: 35_000,
  ...more,
});

/** Placed by its path, on the standard radar's 3 km gates. */
export const meteorInGate = (gate, more = {}) => meteor({ heightM: undefined, pathM: gate * 2997.92458, ...more });

export function variant(radar, link = {}, receiver = {}) {
  return { link: { ...radar.link, ...link }, receiver: { ...radar.receiver, ...receiver } };
}

/** Simulates a scene and runs it through a pipeline. `feed` may change, split or drop the runs. */
export function detect(scene, { radar = RADARS.standard, readAs = radar, feed, pulses, ...settings } = {}) {
  const simulator = new Simulator(radar, { seconds: 4, ...scene });
  const detections = [];
  const pipeline = new EchoPipeline(readAs, { ...DEFAULT_DETECTION, ...settings }, (found) => detections.push(found));
  let index = 0;
  for (const run of simulator.runs(pulses)) {
    if (feed) feed(run, pipeline, index++);
    else pipeline.push(run);
  }
  pipeline.finish();
  const echoes = detections.map(({ echo }) => echo);
  const accepted = echoes.filter((echo) => echo.accepted).sort((a, b) => timeS(a) - timeS(b));
  return { detections, echoes, accepted, truth: [...simulator.targets()], pipeline };
}

export function timeS(echo) {
  return (parseTime(echo.time) - DEFAULT_SCENE.startUs) / 1e6;
}

export function angleDeg(echo, target) {
  const cosine = dot(toDirection(echo.azimuthDeg, echo.zenithDeg), toDirection(target.azimuthDeg, target.zenithDeg));
  return (Math.acos(Math.min(cosine, 1)) * 180) / Math.PI;
}

/** A radar that records only some of the standard radar's gates, and costs that much less to simulate and search. */
export function gatesOf(first, last, radar = RADARS.standard, link = {}) {
  return variant(radar, { gates: last - first + 1, firstGateDelayS: first * radar.link.gateSpacingS, ...link });
}

/** The standard radar around gate 90, which is where `meteor()` lies. */
export const NARROW = gatesOf(80, 105);

/** A copy of a cut, with the phases of its voltages turned by `angleRad(sample, channel)` in every gate. */
export function turned(cut, angleRad) {
  const voltages = cut.voltages.slice();
  const gateValues = 2 * cut.samples * cut.channels;
  for (let first = 0; first < gateValues; first += 2) {
    const angle = angleRad(Math.floor(first / 2 / cut.channels), (first / 2) % cut.channels);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (let at = first; at < voltages.length; at += gateValues) {
      voltages[at] = cut.voltages[at] * cos - cut.voltages[at + 1] * sin;
      voltages[at + 1] = cut.voltages[at] * sin + cut.voltages[at + 1] * cos;
    }
  }
  return { ...cut, voltages };
}

/** A `feed` that passes the samples of five channels through a filter along the gates. */
export function filtered(taps) {
  return (run, pipeline) => {
    const samples = new Float32Array(run.samples.length);
    taps.forEach((tap, gate) => {
      const later = run.samples.subarray(10 * gate);
      for (let at = 0; at < later.length; at++) samples[at] += tap * later[at];
    });
    pipeline.push({ ...run, samples });
  };
}

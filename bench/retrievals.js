// How near calibration and winds come to the truth, from simulated pulses on. Arguments: seconds a scene, and seeds.
// A scene needs a few minutes to give the 50 echoes that a calibration takes.
import { Identifier } from '../dist/fit/identifier.js';
import { Calibrator } from '../dist/calibration/calibration.js';
import { solveWinds } from '../dist/winds/winds.js';
import { wrapRad } from '../dist/radar/geometry.js';
import { DEFAULT_DETECTION } from '../dist/radar/settings.js';
import { RAD_PER_DEG } from '../dist/radar/wgs84.js';
import { RADARS } from '../dist/sim/radars.js';
import { Random } from '../dist/sim/random.js';
import { DEFAULT_SCENE, SCENES } from '../dist/sim/scene.js';
import { Simulator } from '../dist/sim/simulator.js';
import { trueWindMps } from '../dist/sim/wind.js';
import { EchoPipeline } from '../dist/stream/echo-pipeline.js';

const [seconds = 600, seeds = 5] = process.argv.slice(2).map(Number);
const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length).toFixed(2);

function withOffsets(radar, offsetDegOf) {
  const antennas = radar.receiver.antennas.map((each, channel) => ({ ...each, phaseOffsetDeg: offsetDegOf(channel) }));
  return { ...radar, receiver: { ...radar.receiver, antennas } };
}

/** As an operator would: detect with random offsets, calibrate, and identify the cuts again. */
function observe(radar, seed) {
  const random = new Random(seed, 'offsets');
  const wrong = withOffsets(radar, () => random.uniform(-180, 180));
  const startUs = DEFAULT_SCENE.startUs + seed * 5 * 3600e6;
  const simulator = new Simulator(radar, { ...SCENES.imperfect, seed, seconds, startUs });
  const [cuts, calibrator] = [[], new Calibrator(wrong, Infinity)];
  const pipeline = new EchoPipeline(wrong, DEFAULT_DETECTION, ({ echo, cut }) => {
    calibrator.add(echo);
    if (echo.kind === 'underdense') cuts.push(cut);
  });
  for (const run of simulator.runs()) pipeline.push(run);
  pipeline.finish();
  const work = calibrator.solve();
  let slice = work.next();
  while (!slice.done) slice = work.next();
  const calibration = slice.value;
  if (calibration.problem) throw new Error(calibration.problem);

  const [calibrated, nominal] = [withOffsets(radar, (channel) => calibration.phaseOffsetsDeg[channel]), radar]
    .map((each) => new Identifier(each, DEFAULT_DETECTION))
    .map((identifier) => cuts.map((cut) => identifier.identify(cut)));
  return { calibration, calibrated, nominal, channels: simulator.channels(), middleUs: startUs + seconds * 5e5 };
}

function offsetErrors({ calibration, channels }) {
  return channels.slice(1).map(({ phaseOffsetDeg }, index) => {
    const offDeg = calibration.phaseOffsetsDeg[index + 1] - phaseOffsetDeg + channels[0].phaseOffsetDeg;
    return { error: wrapRad(offDeg * RAD_PER_DEG) / RAD_PER_DEG, stated: calibration.phaseErrorsDeg[index + 1] };
  });
}

function windErrors(echoes, middleUs, smoothing) {
  const inLayer = solveWinds(echoes, { smoothing }).filter(({ heightM }) => heightM > 84_000 && heightM < 96_000);
  return inLayer.flatMap((wind) => {
    const [east, north] = trueWindMps(middleUs, wind.heightM);
    return [
      { error: wind.eastMps - east, stated: wind.eastErrorMps },
      { error: wind.northMps - north, stated: wind.northErrorMps },
    ];
  });
}

function summary(errors) {
  const worst = Math.max(...errors.map(({ error }) => Math.abs(error))).toFixed(1);
  return `rms ${rms(errors.map(({ error }) => error))}, stated ${rms(errors.map(({ stated }) => stated))}, worst ${worst}`;
}

console.log(`${seeds} scenes of ${seconds} s for each radar, with clutter and an imperfect receiver`);
const pulsed = Object.entries(RADARS).filter(([, { link }]) => link.code.length > 0);
for (const [index, [name, radar]] of pulsed.entries()) {
  const scenes = Array.from({ length: seeds }, (_, count) => observe(radar, 1 + count + index * seeds));
  console.log(`${name}: ${Math.round(scenes.reduce((sum, each) => sum + each.calibration.echoes, 0) / seeds)} echoes`);
  const winds = (echoes, smoothing) =>
    summary(scenes.flatMap((each) => windErrors(each[echoes], each.middleUs, smoothing)));
  console.log(`  offsets, degrees:          ${summary(scenes.flatMap(offsetErrors))}`);
  console.log(`  wind components, m/s:      ${winds('calibrated', true)}`);
  console.log(`  without smoothing:         ${winds('calibrated', false)}`);
  console.log(`  without calibration:       ${winds('nominal', true)}`);
}

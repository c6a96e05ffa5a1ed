import { describe, expect, it } from 'vitest';
import { Identifier } from '../../src/fit/identifier.js';
import { DEFAULT_DETECTION } from '../../src/radar/settings.js';
import { valuesPerPulse } from '../../src/radar/station.js';
import { RADARS } from '../../src/sim/radars.js';
import { DEFAULT_SCENE, SCENES } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';
import { EchoPipeline } from '../../src/stream/echo-pipeline.js';
import {
  METHODS,
  NARROW,
  angleDeg,
  detect,
  filtered,
  gatesOf,
  meteor,
  meteorInGate,
  timeS,
  variant,
} from './detect.js';

const { standard } = RADARS;
const VALUES = valuesPerPulse(standard);

describe.each(METHODS)('method %s', (method) => {
  const names = Object.keys(RADARS).filter((name) => RADARS[name].link.code.length > 0);
  it.each(names)('recovers a meteor, with its signs, on the %s radar', (name) => {
    const { accepted, truth } = detect({ targets: [meteor()] }, { method, radar: RADARS[name] });
    expect(accepted).toHaveLength(1);
    const [echo] = accepted;
    const [target] = truth;
    const bragg = Math.hypot(...target.braggRadPerM);
    expect(Math.abs(timeS(echo) - 2)).toBeLessThan(0.03);
    expect(angleDeg(echo, target)).toBeLessThan(0.5);
    expect(Math.abs(echo.pathM - target.pathM)).toBeLessThan(100);
    expect(Math.abs(echo.heightM - 90_000)).toBeLessThan(1000);
    expect(echo.dopplerHz).toBeCloseTo(7, 0);
    expect(Math.abs(echo.radialVelocityMps + (2 * Math.PI * 7) / bragg)).toBeLessThan(1);
    expect(Math.abs(echo.decayTimeS / 0.12 - 1)).toBeLessThan(0.12);
    expect(echo.diffusionM2PerS * echo.decayTimeS * bragg ** 2).toBeCloseTo(1, 2);
    echo.braggRadPerM.forEach((part, axis) => expect(part).toBeCloseTo(target.braggRadPerM[axis], 1));
    expect(echo.braggRadPerM[2]).toBeLessThan(0);
    expect(Math.abs(echo.snrDb - 18)).toBeLessThan(method === 'matched' ? 0.6 : 2);
  });

  it('resolves a path beyond the fold by its height', () => {
    const { accepted, truth } = detect({ targets: [meteor({ zenithDeg: 73 })] }, { method });
    expect(truth[0].pathM).toBeGreaterThan(480_000);
    expect(Math.abs(accepted[0].pathM - truth[0].pathM)).toBeLessThan(2000);
  });

  it.each([156.4, 159.5, 160.2])('reports a 40 dB echo once at gate %d, where its code wraps around', (gate) => {
    const { accepted } = detect({ targets: [meteorInGate(gate, { zenithDeg: 68.8, snrDb: 40 })] }, { method });
    expect(accepted).toHaveLength(1);
    expect(Math.abs(accepted[0].pathM / 2997.92458 - gate)).toBeLessThan(0.6);
  });

  it('reports each echo once, wherever it falls in a block', () => {
    const targets = Array.from({ length: 9 }, (_, i) =>
      meteor({ timeS: 1 + i * 2.08, zenithDeg: 40 + 3 * i, snrDb: 32 }),
    );
    const { accepted } = detect({ seconds: 20, targets }, { method, radar: gatesOf(70, 140) });
    expect(accepted.map((echo) => Math.round((timeS(echo) - 1) / 2.08))).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8]);
  });

  it('gives the same echoes and cuts however the pulses are chunked', () => {
    const scene = { ...SCENES.cluttered, seconds: 8, seed: 3 };
    const [first, ...others] = [1, 37, 5000].map((pulses) => detect(scene, { method, pulses }));
    expect(first.accepted.length).toBeGreaterThan(0);
    const bytes = ({ detections }) =>
      Buffer.concat(detections.flatMap(({ cut }) => (cut ? Buffer.from(cut.voltages.buffer) : [])));
    for (const other of others) {
      expect(other.echoes).toEqual(first.echoes);
      expect(bytes(other).equals(bytes(first))).toBe(true);
    }
  });

  it('gives the same echoes when int16 turns to float in mid-stream', () => {
    const scene = { targets: [meteor()] };
    const feed = (run, pipeline, index) =>
      pipeline.push(index < 21 ? run : { ...run, samples: new Float32Array(run.samples) });
    const radar = NARROW;
    expect(detect(scene, { method, radar, feed }).echoes).toEqual(detect(scene, { method, radar }).echoes);
  });

  it('needs only one second of data', () => {
    const { accepted } = detect({ seconds: 1, targets: [meteor({ timeS: 0.35, decayTimeS: 0.07 })] }, { method });
    expect(accepted).toHaveLength(1);
  });

  it('reports an echo within 2 s of data after its end', () => {
    const simulator = new Simulator(standard, {
      seconds: 8,
      targets: [meteor({ timeS: 3, snrDb: 6, decayTimeS: 0.05 })],
    });
    let reportedS = Infinity;
    let nowS = 0;
    const pipeline = new EchoPipeline(standard, { ...DEFAULT_DETECTION, method }, ({ echo }) => {
      if (echo.accepted) reportedS = nowS;
    });
    for (const run of simulator.runs(5)) {
      nowS += 5 / 625;
      pipeline.push(run);
    }
    expect(reportedS).toBeLessThan(3 + 1.7);
  });

  it('works on one decoded gate', () => {
    const radar = variant(standard, { gates: 1, code: [1], firstGateDelayS: 90e-5 });
    const { accepted, truth } = detect({ targets: [meteorInGate(90)] }, { method, radar });
    expect(accepted).toHaveLength(1);
    expect(angleDeg(accepted[0], truth[0])).toBeLessThan(0.5);
  });

  it.each([
    ['one antenna', [0]],
    ['antennas on a line', [0, 1, 2]],
  ])('gives class, Doppler and decay but no position with %s', (_, kept) => {
    const radar = variant(NARROW, {}, { antennas: kept.map((index) => standard.receiver.antennas[index]) });
    const { echoes, accepted } = detect({ targets: [meteor()] }, { method, radar });
    const echo = echoes.find((each) => Math.abs(timeS(each) - 2) < 0.05 && each.kind === 'underdense');
    expect(accepted).toEqual([]);
    expect(echo.reason).toBe('no_interferometer');
    expect(echo.dopplerHz).toBeCloseTo(7, 0);
    expect(echo.radialVelocityMps).toBeLessThan(0);
    expect(echo.decayTimeS).toBeCloseTo(0.12, 1);
    for (const key of ['azimuthDeg', 'heightM', 'pathM', 'latitudeDeg', 'braggRadPerM'])
      expect(echo).not.toHaveProperty(key);
  });

  it('does not take the sidelobes in samples that come decoded for meteors', () => {
    const feed = filtered(standard.link.code);
    const readAs = variant(standard, { code: [1] });
    const { accepted } = detect({ seconds: 3.5, targets: [meteor({ snrDb: 38 })] }, { method, readAs, feed });
    expect(accepted).toHaveLength(1);
  });

  it('keeps the time axis and the echo through lost pulses', () => {
    const feed = (run, pipeline, index) => index % 20 !== 7 && (index < 500 || index >= 700) && pipeline.push(run);
    const { accepted, pipeline } = detect({ targets: [meteor()] }, { method, radar: NARROW, feed, pulses: 1 });
    expect(pipeline.status().gapPulses).toBe(200 + 115);
    expect(accepted).toHaveLength(1);
    expect(Math.abs(timeS(accepted[0]) - 2)).toBeLessThan(0.03);
    expect(accepted[0].dopplerHz).toBeCloseTo(7, 0);
  });

  it.each([0.3, 1, 5])('makes no echo of a tail or a direct wave that returns after a gap of %d s', (gapS) => {
    const targets = [meteor({ timeS: 6.85, snrDb: 35, decayTimeS: 0.3 })];
    const feed = (run, pipeline, index) => (index / 125 < 7 - gapS || index / 125 >= 7) && pipeline.push(run);
    const scene = { seconds: 10, directWave: true, targets };
    expect(detect(scene, { method, radar: gatesOf(45, 110, RADARS.bistatic), feed, pulses: 5 }).accepted).toEqual([]);
  });

  it('finishes what is pending when time steps back, and starts afresh', () => {
    const feed = (run, pipeline) =>
      pipeline.push(run.timeUs - DEFAULT_SCENE.startUs < 2.9e6 ? run : { ...run, timeUs: run.timeUs - 100e6 });
    const { accepted } = detect(
      { seconds: 7, targets: [meteor(), meteor({ timeS: 5 })] },
      { method, radar: NARROW, feed },
    );
    expect(accepted.map((echo) => Math.round(timeS(echo)))).toEqual([-95, 2]);
  });

  it.each([
    ['dead', 0],
    ['saturated', 32_767],
    ['dead', NaN],
  ])('carries on without a %s channel (all %d)', (state, value) => {
    const feed = (run, pipeline) => {
      const samples = new Float32Array(run.samples);
      for (let at = 0; at < samples.length; at += 12) samples[at] = samples[at + 1] = value;
      pipeline.push({ ...run, samples });
    };
    const { accepted, truth, pipeline } = detect({ targets: [meteor()] }, { method, feed, radar: RADARS.ring });
    const status = pipeline.status();
    expect(status.channelStates).toEqual([state, 'ok', 'ok', 'ok', 'ok', 'ok']);
    expect(status.nonFiniteValues).toBe(Number.isNaN(value) ? 4 * 440 * 140 * 2 : 0);
    expect(accepted).toHaveLength(1);
    expect(angleDeg(accepted[0], truth[0])).toBeLessThan(0.6);
    expect(accepted[0].channels.map(({ channel }) => channel)).toEqual([1, 2, 3, 4, 5]);
  });

  it('flags only the echoes that came without GPS lock', () => {
    const feed = (run, pipeline) => pipeline.push({ ...run, gpsLocked: run.timeUs - DEFAULT_SCENE.startUs < 4.5e6 });
    const { accepted } = detect(
      { seconds: 7, targets: [meteor(), meteor({ timeS: 5 })] },
      { method, radar: NARROW, feed },
    );
    expect(accepted.map(({ gpsLocked }) => gpsLocked)).toEqual([true, false]);
  });

  it('sheds and counts the weakest candidates of a storm', () => {
    const targets = [30, 38, 46, 54, 62].map((zenithDeg, i) => meteor({ zenithDeg, azimuthDeg: 70 * i, snrDb: 8 + i }));
    const { echoes, pipeline } = detect({ targets }, { method, maxCandidatesPerS: 1 });
    expect(echoes.length).toBeLessThanOrEqual(4);
    expect(pipeline.status().shedCandidates).toBeGreaterThan(0);
  });

  it('identifies a cut again to the same echo, and mends a wrong calibration', () => {
    const antennas = RADARS.ring.receiver.antennas.map((antenna) => ({ ...antenna, phaseOffsetDeg: 0 }));
    const readAs = variant(RADARS.ring, {}, { antennas });
    const { detections, truth } = detect({ targets: [meteor()] }, { method, radar: RADARS.ring, readAs });
    const { echo, cut } = detections.find((found) => found.echo.kind === 'underdense' && found.echo.snrDb > 10);
    expect(new Identifier(readAs, DEFAULT_DETECTION).identify(cut)).toEqual(echo);
    expect(echo.accepted).toBe(false);
    const identifier = new Identifier(RADARS.ring, DEFAULT_DETECTION);
    const mended = identifier.identify(cut);
    expect(mended).toMatchObject({ id: echo.id, accepted: true, channels: echo.channels });
    expect(angleDeg(mended, truth[0])).toBeLessThan(0.5);

    const { series, sky } = identifier.explain(cut);
    const at = series.timeS.findIndex((t) => t >= 0.1);
    expect(series.modelAmplitude[at] / series.amplitude[at]).toBeCloseTo(1, 0);
    const best = sky.logLikelihood.indexOf(Math.max(...sky.logLikelihood.filter((value) => value !== null)));
    const [east, north] = [best % sky.size, Math.floor(best / sky.size)].map((step) => (2 * step) / (sky.size - 1) - 1);
    expect(Math.abs((Math.atan2(east, north) * 180) / Math.PI - 70)).toBeLessThan(2);
  });

  it('paints the range-time picture only while it is watched, and finds the same echoes', () => {
    const pictures = [];
    const feed = (run, pipeline, index) => {
      pipeline.watch(index < 30 ? (picture) => pictures.push(picture) : undefined);
      pipeline.push(run);
    };
    const scene = { targets: [meteorInGate(90)] };
    expect(detect(scene, { method, feed }).echoes).toEqual(detect(scene, { method }).echoes);
    const endS = (pictures.at(-1).startUs - DEFAULT_SCENE.startUs) / 1e6;
    expect(endS).toBeGreaterThan(2.4);
    expect(endS).toBeLessThan(3);
    const brightest = pictures.toSorted((a, b) => Math.max(...b.raw) - Math.max(...a.raw))[0];
    const level = Math.max(...brightest.raw);
    expect(brightest.raw.indexOf(level) % brightest.rows).toBe(90);
    expect(Math.abs(brightest.floorDb + brightest.stepDb * level - 25)).toBeLessThan(1.5);
  });
});

it('measures the noise power of a pulse in each channel, beside a direct wave', () => {
  const scene = { seconds: 7, noiseCounts: 50, dcOffset: 3, directWave: true };
  const { noisePower } = detect(scene, { radar: RADARS.bistatic }).pipeline.status();
  expect(noisePower).toHaveLength(5);
  for (const power of noisePower) expect(Math.abs(power / (2 * 50 ** 2) - 1)).toBeLessThan(0.06);
});

it('hands back the last pulses as they came, split at a gap', () => {
  const pipeline = new EchoPipeline(standard, DEFAULT_DETECTION, () => {}, { keepS: 3 });
  const simulator = new Simulator(standard);
  const runs = [2000, 10, 1000].map((pulses) => structuredClone(simulator.next(pulses)));
  pipeline.push(runs[0]);
  pipeline.push(runs[2]);
  const [before, after] = pipeline.recentPulses(2);
  expect([before.pulses, after.pulses, after.timeUs]).toEqual([240, 1000, runs[2].timeUs]);
  expect(after.samples.every((value, at) => value === runs[2].samples[at])).toBe(true);
  expect(before.samples.every((value, at) => value === runs[0].samples[1760 * VALUES + at])).toBe(true);
});

it('refuses a run that is shorter than it says, and rings past the limit', () => {
  const pipeline = new EchoPipeline(standard, DEFAULT_DETECTION, () => {});
  expect(() => pipeline.push({ timeUs: 0, pulses: 2, samples: new Int16Array(VALUES) })).toThrow(
    /needs a time and 3200/,
  );
  expect(() => new EchoPipeline(standard, DEFAULT_DETECTION, () => {}, { keepS: 3600 })).toThrow(/limit is 2 GB/);
});

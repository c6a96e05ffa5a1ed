import { describe, expect, it } from 'vitest';
import { LinkGeometry, toDirection, wrapRad } from '../../src/radar/geometry.js';
import { gatePathM, wavelengthM } from '../../src/radar/station.js';
import { BACKGROUND_KINDS } from '../../src/sim/background/backgrounds.js';
import { RADARS } from '../../src/sim/radars.js';
import { SCENES } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';
import { correlation, count, dB, mean, power, powerAtHz, record, turn, withLink } from './record.js';

const { standard } = RADARS;
const GATE_M = gatePathM(standard.link, 1);
const WAVELENGTH_M = wavelengthM(standard.link);
/** A few uncoded gates, at a rate no higher than the test needs. */
const few = (first, gates, prfHz, radar = standard) =>
  withLink(radar, { code: [1], firstGateDelayS: first * 1e-5, gates, prfHz });

function watch(radar, seconds, background) {
  const { raw, simulator } = record(radar, { seconds, background: [background] });
  const series = (gate, channel = 0) => count(simulator.totalPulses).map((pulse) => raw(pulse, gate, channel));
  const all = (channel = 0) => count(radar.link.gates).flatMap((gate) => series(gate, channel));
  const levelDb = (gate) => dB(mean(series(gate).map(power)));
  /** Between two channels, as a share of their power. */
  const coherence = (channel) => {
    const [own, first] = [all(channel), all()];
    return correlation(own.map((value, at) => [value, first[at]])).map((part) => part / mean(first.map(power)));
  };
  /** The mean and the rms width of a Gaussian spectrum, from neighbouring pulses. */
  const spectrum = (gate) => {
    const values = series(gate);
    const lagged = correlation(values.slice(1).map((value, at) => [value, values[at]]));
    const hzPerRad = radar.link.prfHz / (2 * Math.PI);
    const kept = Math.hypot(...lagged) / mean(values.map(power));
    return { dopplerHz: turn(lagged, [1, 0]) * hzPerRad, widthHz: Math.sqrt(-2 * Math.log(kept)) * hzPerRad };
  };
  return { raw, series, all, levelDb, coherence, spectrum, truth: [...simulator.targets()][0] };
}

const near = (value, wanted, within) => expect(Math.abs(value - wanted), `${value}`).toBeLessThan(within);

function expectFrom(coherence, azimuthDeg, zenithDeg, withinRad) {
  const geometry = new LinkGeometry(standard);
  for (const channel of [1, 3]) {
    const wantedRad = geometry.phaseRad(channel, toDirection(azimuthDeg, zenithDeg));
    near(wrapRad(turn(coherence(channel), [1, 0]) - wantedRad), 0, withinRad);
  }
}

describe('the transmitted pulse', () => {
  const firstPulse = (radar, more = {}) =>
    new Simulator(radar, { background: [{ kind: 'own_pulse', ...more }] }).next(1);
  const gatesWhere = ({ samples }, holds) =>
    count(160).filter((gate) => holds([...samples.subarray(10 * gate, 10 * gate + 10)].map(Math.abs)));

  it('clips the gates of its code, and rings down after them', () => {
    const run = firstPulse(standard);
    expect(run.overflow).toBe(true);
    expect(gatesWhere(run, (values) => values.includes(32_767))).toEqual(count(7));
    const { levelDb } = watch(few(0, 4, 625), 0.1, { kind: 'own_pulse', recoveryS: 1e-5 });
    near(levelDb(1) - levelDb(2), dB(Math.E ** 2), 0.1);
  });

  it('can be blanked instead', () => {
    const run = firstPulse(standard, { blanked: true });
    expect([run.overflow, gatesWhere(run, (values) => Math.max(...values) === 0)]).toEqual([false, count(9)]);
  });

  it('does not reach a receiver far away', () => expect(firstPulse(RADARS.bistatic).overflow).toBe(false));
});

describe('the surface', () => {
  it('has ground that is at rest, fades with the path and lies all around', () => {
    const given = { kind: 'ground', snrDb: 70, fadeDbPerKm: 0.5, widthHz: 0.5 };
    const { levelDb, spectrum, coherence } = watch(few(0, 12, 20), 60, given);
    near(levelDb(1), 69, 1.5);
    near(levelDb(1) - levelDb(11), (0.5 * 10 * GATE_M) / 1000, 1.5);
    near(spectrum(3).dopplerHz, 0, 0.1);
    near(spectrum(3).widthHz, 0.5, 0.07);
    expect(Math.hypot(...coherence(1))).toBeLessThan(0.6);
  });

  it('has a sea with two Bragg lines, which the current shifts', () => {
    const given = { kind: 'sea', snrDb: 50, azimuthDeg: 40, sectorDeg: 4, currentMps: 1, widthHz: 0.01 };
    const { series, coherence } = watch(few(2, 6, 5), 60, given);
    const at = (hz) => dB(mean(count(6).map((gate) => powerAtHz(series(gate), 5, hz))));
    const [braggHz, shiftHz] = [Math.sqrt(9.81 / (Math.PI * WAVELENGTH_M)), 2 / WAVELENGTH_M];
    for (const lineHz of [shiftHz + braggHz, shiftHz - braggHz]) {
      expect(at(lineHz) - Math.max(at(lineHz - 0.07), at(lineHz + 0.07), at(shiftHz))).toBeGreaterThan(15);
    }
    expectFrom(coherence, 40, 90, 0.15);
  });

  it('has nothing above the noise far from its lines, however strong they are', () => {
    const { series } = watch(few(1, 1, 100), 10, { kind: 'sea', snrDb: 60 });
    const values = series(0);
    // A thousand pulses through a Hann window put the noise at -28 dB.
    expect(dB(Math.max(...count(350).map((step) => powerAtHz(values, 100, 10 + step / 10))))).toBeLessThan(-17);
  });

  it('begins at the baseline of a bistatic link', () => {
    const { levelDb } = watch(few(52, 6, 20, RADARS.bistatic), 2, { kind: 'ground', widthHz: 1, baselineDbPerKm: 0.1 });
    expect(levelDb(1)).toBeLessThan(2);
    near(levelDb(4), 40 - 16.5, 3);
  });
});

describe('noise from a direction', () => {
  it.each([100, 120])('comes from the mains in bursts at %d Hz', (rateHz) => {
    const given = { kind: 'mains', rateHz, share: 0.06, snrDb: 40, azimuthDeg: 250, zenithDeg: 85 };
    const { raw, coherence } = watch(standard, 0.24, given);
    const powers = count(24_000).map((at) => power(raw(Math.floor(at / 160), at % 160)));
    const loud = count(24_000).filter((at) => powers[at] > 20);
    near(loud.length / 24_000, 0.06, 0.004);
    near(dB(mean(loud.map((at) => powers[at]))), 40, 1.5);
    const starts = loud.filter((at, index) => index > 0 && at - loud[index - 1] > 100);
    near((1e5 * (starts.length - 1)) / (starts.at(-1) - starts[0]), rateHz, 0.5);
    expectFrom(coherence, 250, 85, 0.02);
  });

  it.each([1, 4])('comes steadily from a radio source, with %d pulses summed', (integrations) => {
    const given = { kind: 'radio_source', snrDb: 0, azimuthDeg: 300, zenithDeg: 40 };
    const { all, coherence } = watch(withLink(few(0, 20, 500), { integrations }), 0.5, given);
    near(mean(all().map(power)), 2, 0.1);
    near(Math.hypot(...coherence(2)), 0.5, 0.04);
    expectFrom(coherence, 300, 40, 0.08);
  });

  it('rises with sporadic E, and goes again', () => {
    const { series } = watch(few(0, 1, 10), 600, { kind: 'distant_noise', snrDb: 13, timeS: 50, durationS: 500 });
    const levelDb = (fromS, toS) =>
      dB(
        mean(
          series(0)
            .slice(10 * fromS, 10 * toS)
            .map(power),
        ),
      );
    near(levelDb(0, 50), 0, 0.6);
    near(levelDb(55, 545), dB(1 + 10 ** 1.3), 1);
    near(levelDb(550, 600), 0, 0.6);
  });
});

describe('the upper air', () => {
  it('has a summer layer overhead, with a narrow spectrum', () => {
    const { levelDb, spectrum, coherence } = watch(few(50, 14, 25), 40, { kind: 'summer_layer', snrDb: 40 });
    const heightsKm = count(14).flatMap((gate) => (levelDb(gate) > 10 ? ((50 + gate) * GATE_M) / 2000 : []));
    near(Math.min(...heightsKm), 83, 1.5);
    near(Math.max(...heightsKm), 87.5, 1.6);
    near(levelDb(7), 40, 3.5);
    near(spectrum(7).dopplerHz, 0, 1);
    near(spectrum(7).widthHz, 1, 0.45);
    expectFrom(coherence, 0, 0, 0.5);
  });

  it('has an electrojet that is deep, fast and broad', () => {
    const given = { kind: 'electrojet', snrDb: 40, velocityMps: 350 };
    const { levelDb, spectrum, truth } = watch(few(0, 60, 625), 1.5, given);
    expect(truth).toMatchObject({ azimuthDeg: 0, zenithDeg: expect.closeTo(70.4, 1) });
    expect(count(60).filter((gate) => levelDb(gate) > 20).length).toBeGreaterThan(20);
    const middle = Math.round(mean(truth.pathSpanM) / GATE_M) - 160;
    near(spectrum(middle).dopplerHz, (-2 * 350) / WAVELENGTH_M, 3);
    near(spectrum(middle).widthHz, (2 * 60) / WAVELENGTH_M, 2.5);
  });

  it('has ground scatter by way of the aurora, which rises sharply at no Doppler shift', () => {
    const given = { kind: 'auroral_ground', snrDb: 60, pathM: 600 * GATE_M, perHour: 200 };
    const { series, spectrum, truth } = watch(few(600, 1, 100), 120, given);
    const powers = series(0).map(power);
    const first = powers.findIndex((value) => value > 30);
    expect(first).toBeGreaterThan(0);
    expect(dB(powers[first + 4])).toBeGreaterThan(45);
    near(spectrum(0).dopplerHz, 0, 0.4);
    expect([Math.abs(wrapRad((truth.azimuthDeg * Math.PI) / 180)) < 0.4, truth.zenithDeg > 75]).toEqual([true, true]);
  });
});

it('adds each background to the samples, and leaves the rest of them as they were', () => {
  const targets = [{ kind: 'underdense', timeS: 0.02, snrDb: 20 }];
  const samplesOf = (background) => record(standard, { seconds: 0.04, targets, background }).samples;
  const each = BACKGROUND_KINDS.map((kind) => ({ kind, snrDb: 10, perHour: 1e6, share: 0.5 }));
  const [plain, together, alone] = [samplesOf([]), samplesOf(each), each.map((one) => samplesOf([one]))];
  for (const samples of alone) expect(samples.some((value, at) => value !== plain[at])).toBe(true);
  const off = (value, at) => Math.abs(alone.reduce((left, one) => left - (one[at] - plain[at]), value - plain[at]));
  expect(together.findIndex((value, at) => !(off(value, at) < 1e-3))).toBe(-1);
});

it('has the meteors of the clean scene under the rough sky', () => {
  const meteors = (scene) =>
    [...new Simulator(standard, scene).targets(15)]
      .filter(({ kind }) => kind === 'underdense')
      .map(({ timeS, snrDb, pathM, azimuthDeg, dopplerHz }) => [timeS, snrDb, pathM, azimuthDeg, dopplerHz]);
  expect(meteors(SCENES.clean).length).toBeGreaterThan(10);
  expect(meteors(SCENES.rough)).toEqual(meteors(SCENES.clean));
});

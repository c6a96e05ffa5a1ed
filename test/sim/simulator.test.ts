import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toDirection, wrapRad } from '../../src/radar/geometry.js';
import { gatePathM, wavelengthM } from '../../src/radar/station.js';
import { RADARS } from '../../src/sim/radars.js';
import { SCENES, type Placement, type Scene } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';
import { TRAIL, mean, power, record, turn, withLink } from './record.js';

describe('a trail', () => {
  it.each(['standard', 'bistatic', 'ring'] as const)('has its SNR, Doppler, decay and direction on %s', (name) => {
    const radar = RADARS[name];
    const { link, receiver } = radar;
    const { decoded } = record(radar, { seconds: 1.3, targets: [{ ...TRAIL, pathM: gatePathM(link, 90) }] });
    const sign = link.conjugate ? -1 : 1;
    const [early, late] = [decoded(0.8, 90), decoded(1, 90)];
    expect(10 * Math.log10(power(decoded(0.5, 90)))).toBeCloseTo(80, 0);
    expect(0.4 / Math.log(power(early) / power(late))).toBeCloseTo(0.15, 2);
    expect(wrapRad(sign * turn(late, early) - 2 * Math.PI * 7 * 0.2)).toBeCloseTo(0, 1);

    const [east, north, up] = toDirection(70, 50);
    const phases = receiver.antennas.map(
      (at) =>
        (2 * Math.PI * (east * at.eastM + north * at.northM + up * at.upM)) / wavelengthM(link) +
        (at.phaseOffsetDeg * Math.PI) / 180,
    );
    phases.forEach((phase, channel) =>
      expect(wrapRad(sign * turn(decoded(0.8, 90, channel), early) - phase + phases[0])).toBeCloseTo(0, 2),
    );
  });

  it('rises with the falling chirp of a head that nears the specular point', () => {
    const slow = { ...TRAIL, dopplerHz: 0, speedMps: 20_000, pathM: gatePathM(RADARS.standard.link, 90) };
    const { decoded } = record(RADARS.standard, { seconds: 0.6, targets: [slow] });
    const dopplerHz = (timeS: number) => (turn(decoded(timeS + 0.0016, 90), decoded(timeS, 90)) * 625) / (2 * Math.PI);
    expect(power(decoded(0.4, 90))).toBeLessThan(0.05 * power(decoded(0.5, 90)));
    expect(dopplerHz(0.4)).toBeGreaterThan(dopplerHz(0.44) + 10);
    expect(dopplerHz(0.44)).toBeGreaterThan(10);
  });

  it('is shared between the two gates that it lies between', () => {
    const pathM = gatePathM(RADARS.standard.link, 90.25);
    const { decoded } = record(RADARS.standard, { seconds: 0.6, targets: [{ ...TRAIL, pathM }] });
    expect(Math.sqrt(power(decoded(0.5, 90)) / power(decoded(0.5, 91)))).toBeCloseTo(3, 2);
  });

  it.each([
    ['runs on into the next pulse', 157],
    ['folds back from beyond the pulse period', 160 + 30],
  ])('%s', (_, gate) => {
    const pathM = gatePathM(RADARS.standard.link, gate);
    const { decoded } = record(RADARS.standard, { seconds: 0.6, targets: [{ ...TRAIL, pathM }] });
    expect(10 * Math.log10(power(decoded(0.5, gate % 160)))).toBeCloseTo(80, 0);
  });

  it('folds by the transmitted pulse rate where the receiver sums pulses', () => {
    const radar = withLink(RADARS.standard, { prfHz: 625 / 4, integrations: 4 });
    const { decoded } = record(radar, { seconds: 0.6, targets: [{ ...TRAIL, pathM: gatePathM(radar.link, 190) }] });
    expect(10 * Math.log10(power(decoded(0.5, 30)))).toBeCloseTo(80, 0);
  });

  it('is not heard in the dead time between the last gate and the first', () => {
    const pathM = gatePathM(RADARS.ring.link, 150);
    const { samples } = record(RADARS.ring, { seconds: 0.6, targets: [{ ...TRAIL, pathM }] });
    expect(samples.every((value) => Math.abs(value) < 4)).toBe(true);
  });

  it('can have a second hump', () => {
    const secondHump = { delayS: 0.4, amplitudeRatio: 0.5 };
    const target = { ...TRAIL, decayTimeS: 0.05, secondHump, pathM: gatePathM(RADARS.standard.link, 90) };
    const { decoded } = record(RADARS.standard, { seconds: 1, targets: [target] });
    expect(Math.sqrt(power(decoded(0.9, 90)) / power(decoded(0.5, 90)))).toBeCloseTo(0.5, 1);
  });

  it('lasts if it is overdense, and then collapses', () => {
    const target = { ...TRAIL, kind: 'overdense' as const, durationS: 1, pathM: gatePathM(RADARS.standard.link, 90) };
    const { decoded } = record(RADARS.standard, { seconds: 2.5, targets: [{ ...target, decayTimeS: 0.05 }] });
    const meanDb = (fromS: number) => 10 * Math.log10(mean([0, 0.1, 0.2].map((s) => power(decoded(fromS + s, 90)))));
    expect(meanDb(0.9)).toBeGreaterThan(72);
    expect(meanDb(1.9)).toBeLessThan(30);
  });
});

describe('clutter', () => {
  it('has a carrier that is one tone through gates and pulses', () => {
    const carrier: Placement = { kind: 'carrier', timeS: 0.1, durationS: 0.2, snrDb: 80, dopplerHz: 11 };
    const { raw } = record(RADARS.standard, { seconds: 0.4, targets: [carrier] });
    const step = turn(raw(100, 1), raw(100, 0));
    expect(Math.abs(step)).toBeGreaterThan(0.01);
    expect(turn(raw(100, 81), raw(100, 80))).toBeCloseTo(step, 3);
    expect(turn(raw(101, 0), raw(100, 159))).toBeCloseTo(step, 3);
    expect(turn(raw(101, 5), raw(100, 5))).toBeCloseTo((2 * Math.PI * 11) / 625, 3);
    expect(power(raw(50, 5)) + power(raw(200, 5))).toBeLessThan(30);
  });

  it('has lightning in all gates', () => {
    const { raw } = record(RADARS.standard, { seconds: 0.2, targets: [{ kind: 'impulse', timeS: 0.08, snrDb: 80 }] });
    const loudGates = (pulse: number) => [...Array(160).keys()].filter((gate) => power(raw(pulse, gate)) > 30).length;
    expect([loudGates(49), loudGates(50) > 150]).toEqual([0, true]);
  });

  it('has a direct wave at the baseline of a bistatic link only', () => {
    const { decoded, simulator } = record(RADARS.bistatic, { seconds: 0.1, directWave: true });
    const gate = Math.round([...simulator.targets()][0].pathM! / gatePathM(RADARS.bistatic.link, 1));
    expect(gate).toBe(55);
    expect(power(decoded(0.05, gate))).toBeGreaterThan(20);
    expect([...new Simulator(RADARS.standard, { seconds: 1, directWave: true }).targets()]).toEqual([]);
  });

  it.each(['aircraft', 'sporadic_e', 'field_aligned'] as const)('has %s where the truth says', (kind) => {
    const targets = [{ kind, timeS: 0, durationS: 2, snrDb: 40 }];
    const { decoded, simulator } = record(RADARS.standard, { seconds: 1.2, targets });
    const gate = [...simulator.targets()][0].pathM! / gatePathM(RADARS.standard.link, 1);
    const powerAt = (at: number) => mean([0.8, 0.9, 1, 1.1].map((s) => power(decoded(s, Math.round(at) % 160))));
    expect(powerAt(gate)).toBeGreaterThan(100);
    expect(powerAt(gate + 40)).toBeLessThan(5);
  });
});

describe('noise', () => {
  const { samples } = record(RADARS.standard, { seconds: 2, noiseCounts: 1 });
  const moment = (order: number) => (samples as Float32Array).reduce((sum, x) => sum + x ** order, 0) / samples.length;

  it('is normal', () => {
    expect(moment(1)).toBeCloseTo(0, 2);
    expect(moment(2)).toBeCloseTo(1, 2);
    expect(moment(4)).toBeCloseTo(3, 1);
  });

  it('has no correlation between I and Q, channels, gates or pulses, nor at the size of its table', () => {
    for (const lag of [1, 2, 3, 10, 1600, 3200, 2 ** 16, 2 ** 17, 1e6]) {
      let sum = 0;
      for (let at = lag; at < samples.length; at++) sum += samples[at] * samples[at - lag];
      expect(Math.abs(sum) / Math.sqrt(samples.length - lag)).toBeLessThan(4);
    }
  });
});

describe('the receiver', () => {
  it('has the gains, phases and noise that its truth gives', () => {
    const flaws = { gainShare: 0.2, phaseErrorDeg: 10, noiseDb: 2, noiseDriftDb: 0 };
    const target = { ...TRAIL, zenithDeg: 0, pathM: gatePathM(RADARS.standard.link, 60) };
    const { simulator, decoded, raw } = record(RADARS.standard, { seconds: 0.6, flaws, targets: [target] });
    const channels = simulator.channels();
    expect(new Set(channels.map(({ gain }) => gain)).size).toBe(5);
    expect(mean(channels.map(({ gain, noiseDb }) => gain ** 2 / 10 ** (noiseDb / 10)))).toBeCloseTo(1, 6);
    channels.forEach(({ gain, phaseOffsetDeg, noiseDb }, channel) => {
      const [own, first] = [decoded(0.5, 60, channel), decoded(0.5, 60)];
      expect(Math.sqrt(power(own) / power(first))).toBeCloseTo(gain / channels[0].gain, 2);
      expect((turn(own, first) * 180) / Math.PI).toBeCloseTo(phaseOffsetDeg - channels[0].phaseOffsetDeg, 1);
      const quiet = Array.from({ length: 18_000 }, (_, i) => power(raw(i % 360, Math.floor(i / 360), channel)));
      expect(Math.abs(10 * Math.log10(mean(quiet)) - noiseDb)).toBeLessThan(0.15);
    });
  });

  it('has noise that drifts', () => {
    const radar = withLink(RADARS.standard, { gates: 20, prfHz: 10 });
    const flaws = { gainShare: 0, phaseErrorDeg: 0, noiseDb: 0, noiseDriftDb: 3 };
    const { raw } = record(radar, { seconds: 900, flaws });
    const levelsDb = Array.from({ length: 90 }, (_, part) => {
      const powers = Array.from({ length: 2000 }, (_, i) => power(raw(100 * part + (i % 100), Math.floor(i / 100))));
      return 10 * Math.log10(mean(powers));
    });
    expect(Math.max(...levelsDb) - Math.min(...levelsDb)).toBeCloseTo(6, 0);
  });

  it('clips and flags what overflows the converter', () => {
    const simulator = new Simulator(RADARS.standard, { targets: [{ ...TRAIL, timeS: 1.5, heightM: 90_000 }] });
    expect(simulator.next(300).overflow).toBe(false);
    const { overflow, samples } = simulator.next(700);
    expect([overflow, samples.includes(32_767)]).toEqual([true, true]);
  });
});

describe('a scene', () => {
  const busy = { underdense: 2e4, overdense: 4e3, aircraft: 4e3, field_aligned: 4e3, impulse: 1e4, carrier: 4e3 };
  const bytesOf = (seed: number, pulsesPerRun: number) => {
    const simulator = new Simulator(RADARS.ring, { ...SCENES.rough, perHour: busy, seed, seconds: 3 });
    const chunks = [];
    for (const { samples } of simulator.runs(pulsesPerRun)) chunks.push(Buffer.from(samples.slice().buffer));
    return Buffer.concat(chunks);
  };

  it('gives the same samples however they are chunked, and others for another seed', () => {
    const whole = bytesOf(1, 10_000);
    expect(whole.length).toBe(3 * 440 * 140 * 6 * 4);
    const property = fc.property(fc.integer({ min: 1, max: 900 }), (pulses) => bytesOf(1, pulses).equals(whole));
    fc.assert(property, { seed: 1, numRuns: 3, examples: [[1]] });
    expect(bytesOf(2, 10_000).equals(whole)).toBe(false);
  });

  it('stamps each run with the time of its first pulse', () => {
    const runs = [...new Simulator(RADARS.standard, { startUs: 5e6, seconds: 0.4 }).runs(100)];
    expect(runs.map(({ timeUs, pulses }) => [timeUs, pulses])).toEqual([
      [5_000_000, 100],
      [5_160_000, 100],
      [5_320_000, 50],
    ]);
  });

  it('keeps its meteors when clutter is added', () => {
    const meteors = (scene: Partial<Scene>) =>
      [...new Simulator(RADARS.standard, scene).targets(100)].filter(({ kind }) => kind === 'underdense');
    expect(meteors(SCENES.clean).length).toBeGreaterThan(100);
    expect(meteors(SCENES.cluttered)).toEqual(meteors(SCENES.clean));
  });

  it('puts its meteors in the one gate of a radar with one antenna', () => {
    const { receiver, link } = withLink(RADARS.standard, { gates: 1, code: [1], firstGateDelayS: 9e-4 });
    const radar = { receiver: { ...receiver, antennas: receiver.antennas.slice(0, 1) }, link };
    const { simulator, decoded } = record(radar, { ...SCENES.strong, weakestSnrDb: 25, seconds: 12 });
    const trails = [...simulator.targets()];
    expect(trails.length).toBeGreaterThan(3);
    for (const { timeS } of trails) expect(power(decoded(timeS, 0))).toBeGreaterThan(20);
  });

  it('has trails that decay faster the higher they are', () => {
    const trails = [...new Simulator(RADARS.standard, SCENES.clean).targets(400)];
    const meanDecayS = (heightM: number) =>
      mean(trails.filter((each) => Math.abs(each.heightM! - heightM) < 2000).map((each) => each.decayTimeS!));
    expect(meanDecayS(87_000) / meanDecayS(97_000)).toBeGreaterThan(3);
  });
});

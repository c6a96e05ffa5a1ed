import { describe, expect, it } from 'vitest';
import { LinkGeometry, toDirection, wrapRad } from '../../src/radar/geometry.js';
import { gatePathM, wavelengthM } from '../../src/radar/station.js';
import { waveformOf } from '../../src/radar/waveform.js';
import { RADARS } from '../../src/sim/radars.js';
import { SCENES } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';
import { TRAIL, correlation, count, dB, mean, power, record, turn, withLink } from './record.js';

const { pairs, simo, miso } = RADARS;

/** Records a scene, and correlates it with one sender's code. A code may run on into the next pulse. */
function decoder(radar, scene) {
  const { raw, simulator } = record(radar, scene);
  const decode = (pulse, gate, { sender = 0, listener = 0, link = radar.link, from = 0, to = undefined } = {}) => {
    const { codes, cycle } = waveformOf(link);
    const { re, im } = codes[sender][(pulse + (link.codeOffset ?? 0)) % cycle];
    const chips = count(re.length).slice(from, to);
    const products = chips.map((k) => [raw(pulse, gate + k, listener), [re[k], im[k]]]);
    return correlation(products).map((part) => part * chips.length);
  };
  return { decode, raw, simulator };
}

/** So slow that its peak outlasts a continuous wave's period, in whose middle it comes. */
const SLOW = { timeS: 0.505, speedMps: 15_000 };

const trailAt = (radar, gate, changes = {}) => ({
  seconds: 0.7,
  targets: [{ ...TRAIL, pathM: gatePathM(radar.link, gate), ...changes }],
});

describe('a cycle of codes', () => {
  it.each([0, 1])('is sent from its offset of %i on, with each chip in two gates', (codeOffset) => {
    const radar = withLink(pairs, { codeOffset });
    const { raw } = decoder(radar, trailAt(radar, 50, { dopplerHz: 0 }));
    const signs = (pulse) => count(8).map((k) => Math.round(Math.cos(turn(raw(pulse, 50 + k), raw(pulse, 50)))));
    expect(signs(220 + codeOffset)).toEqual([1, 1, 1, 1, 1, 1, -1, -1]);
    expect(signs(221 + codeOffset)).toEqual([1, 1, 1, 1, -1, -1, 1, 1]);
  });

  it('reaches the gates of a later pulse with the code that was sent', () => {
    const radar = withLink(RADARS.standard, { code: [], codes: [[1], [1], [-1]] });
    const { raw } = decoder(radar, trailAt(radar, 160 + 30, { dopplerHz: 0 }));
    const signs = [330, 331, 332].map((pulse) => Math.round(Math.cos(turn(raw(pulse, 30), raw(331, 30)))));
    expect(signs).toEqual([-1, 1, 1]);
  });

  it('is in the echo of the ground too', () => {
    const radar = withLink(RADARS.standard, { code: [], codes: [[1], [1], [-1]] });
    const { raw } = decoder(radar, { seconds: 0.1, background: [{ kind: 'ground', snrDb: 60 }] });
    expect([30, 31, 32].map((pulse) => Math.round(Math.cos(turn(raw(pulse, 2), raw(30, 2)))))).toEqual([1, 1, -1]);
  });

  it('numbers its runs', () => {
    const simulator = new Simulator(pairs);
    expect([simulator.next(3).counter, simulator.next(3).counter]).toEqual([0, 3]);
  });
});

it('sends complex chips as they are, at the stated SNR', () => {
  const radar = withLink(RADARS.standard, { code: [], codes: { i: [2, 0, -2, 0], q: [0, 2, 0, -2] } });
  const { raw, decode } = decoder(radar, trailAt(radar, 90));
  expect(turn(raw(320, 91), raw(320, 90))).toBeCloseTo(Math.PI / 2, 2);
  expect(dB(power(decode(312, 90)))).toBeCloseTo(80, 0);
});

describe('a continuous wave', () => {
  it('has its SNR after decoding, and turns with the Doppler shift within a period', () => {
    const { decode } = decoder(simo, trailAt(simo, 90, { ...SLOW, dopplerHz: 0 }));
    expect(dB(power(decode(50, 90)))).toBeCloseTo(80, 0);
    const fast = decoder(simo, trailAt(simo, 90, { ...SLOW, dopplerHz: 40 }));
    const halves = [fast.decode(65, 90, { to: 500 }), fast.decode(65, 90, { from: 500 })];
    expect(turn(halves[1], halves[0])).toBeCloseTo(2 * Math.PI * 40 * 0.005, 1);
    const sinc = Math.sin(0.4 * Math.PI) / (0.4 * Math.PI);
    expect(dB(power(fast.decode(65, 90)) / power(decode(65, 90)))).toBeCloseTo(dB(sinc ** 2), 0);
  });

  it('leaves each sending antenna with the phase of its direction of departure', () => {
    const antennas = miso.link.transmitter.antennas.map((each, at) => ({ ...each, upM: at, phaseOffsetDeg: 40 * at }));
    const radar = withLink(miso, { transmitter: { ...miso.link.transmitter, antennas } });
    const { decode } = decoder(radar, trailAt(radar, 110));
    const point = new LinkGeometry(radar).locate(toDirection(70, 50), gatePathM(radar.link, 110));
    const ray = new LinkGeometry({ ...radar, receiver: { ...radar.receiver, ...radar.link.transmitter } }).toLocal(
      point,
    );
    antennas.forEach(({ eastM, northM, upM, phaseOffsetDeg }, sender) => {
      const aheadM = (ray[0] * eastM + ray[1] * northM + ray[2] * upM) / Math.hypot(...ray);
      const phase = (2 * Math.PI * aheadM) / wavelengthM(radar.link) + (phaseOffsetDeg * Math.PI) / 180;
      // The other five codes leak in at some -23 dB.
      expect(Math.abs(wrapRad(turn(decode(60, 110, { sender }), decode(60, 110)) - phase))).toBeLessThan(0.25);
    });
  });

  it('reaches two polarisations differently for each target, with the stated mean power', () => {
    const radar = { ...simo, receiver: miso.receiver };
    const ratiosDb = count(6).map((seed) => {
      const { decode } = decoder(radar, { ...trailAt(radar, 90, { ...SLOW, dopplerHz: 0 }), seed });
      const powers = [0, 1].map((listener) => power(decode(50, 90, { listener })));
      expect(dB(mean(powers))).toBeCloseTo(80, 0);
      return dB(powers[0] / powers[1]);
    });
    expect(Math.max(...ratiosDb) - Math.min(...ratiosDb)).toBeGreaterThan(6);
  });

  it('brings the direct wave of each transmitter in its samples, in the gate of its baseline', () => {
    const transmitter = { name: 'Other', latitudeDeg: 53.3, longitudeDeg: 15.8, heightM: 0 };
    const other = { ...simo.link, id: 2, transmitter, codes: { seed: 7, chips: 1000 } };
    const { decode, simulator } = decoder({ ...simo, sharedWith: [other] }, { seconds: 0.1, directWave: true });
    const waves = [...simulator.targets()];
    expect(waves.map(({ ofLink }) => ofLink)).toEqual([undefined, 2]);
    [simo.link, other].forEach((link, index) => {
      const powers = count(100).map((gate) => power(decode(3, gate, { link })));
      expect(powers.indexOf(Math.max(...powers))).toBe(Math.round(waves[index].pathM / gatePathM(link, 1)));
      expect(Math.abs(dB(Math.max(...powers)) - waves[index].snrDb)).toBeLessThan(7);
    });
  });

  it('gives the same finite samples under the rough sky, however they are asked for', () => {
    const make = (pulsesPerRun) => {
      const simulator = new Simulator(miso, { ...SCENES.rough, seconds: 0.1, sampleType: 'float32' });
      return Array.from(simulator.runs(pulsesPerRun), ({ samples }) => [...samples]).flat();
    };
    const whole = make(10);
    expect(whole.every(Number.isFinite)).toBe(true);
    expect(make(3).every((value, at) => value === whole[at])).toBe(true);
  });
});

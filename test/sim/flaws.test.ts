import { describe, expect, it } from 'vitest';
import { wrapRad } from '../../src/radar/geometry.js';
import { gatePathM, wavelengthM } from '../../src/radar/station.js';
import { RADARS } from '../../src/sim/radars.js';
import { SCENES } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';
import { TRAIL, correlation, count, dB, mean, powerAtHz, record, turn, withLink } from './record.js';

/** Thirteen uncoded gates, with the trail in the middle one, 130 km away. */
const RADAR = withLink(RADARS.standard, { code: [1], gates: 13, firstGateDelayS: 81e-5 });
const PLACED = { ...TRAIL, pathM: gatePathM(RADAR.link, 6) };
const size = (value) => Math.hypot(...value);

describe('a receiver', () => {
  it.each([0.8, 1.5, 4])('has a Gaussian filter %d gates wide, for echoes and for noise', (filterGates) => {
    const deviation = filterGates / 2.3548;
    const chip = (gates) =>
      mean(count(200).map((at) => Math.exp(-0.5 * ((gates - 0.5 + (at + 0.5) / 200) / deviation) ** 2))) /
      Math.sqrt(deviation * Math.sqrt(Math.PI));
    const targets = [{ ...PLACED, pathM: gatePathM(RADAR.link, 6.3) }];
    const { decoded } = record(RADAR, { seconds: 0.51, filterGates, targets });
    for (const gate of count(13)) expect(size(decoded(0.5, gate)) / 1e4).toBeCloseTo(chip(gate - 6.3), 2);

    for (const background of [[], [{ kind: 'radio_source', snrDb: 20 }]]) {
      const { raw } = record(RADAR, { seconds: 3, filterGates, background });
      const lagged = (lag) =>
        correlation(count(9000).map((at) => [0, lag].map((by) => raw(at % 1800, 2 * Math.floor(at / 1800) + by))))[0];
      const noisePower = background.length > 0 ? 101 : 1;
      for (const lag of [0, 1, 2])
        expect(lagged(lag) / noisePower).toBeCloseTo(Math.exp(-((lag / deviation / 2) ** 2)), 1);
    }
  });

  it('has antennas that couple', () => {
    const antennas = RADAR.receiver.antennas.slice(0, 2).map((each, at) => ({ ...each, phaseOffsetDeg: 70 * at }));
    const radar = { ...RADAR, receiver: { ...RADAR.receiver, antennas } };
    const at = (scene, channel) =>
      record(radar, { seconds: 0.51, targets: [PLACED], ...scene }).decoded(0.5, 6, channel);
    const [coupled, own, other] = [at({ couplingDb: -20 }, 0), at({}, 0), at({}, 1)];
    const added = [coupled[0] - own[0], coupled[1] - own[1]];
    // Two whole wavelengths add no phase, and the other antenna's cable is not on the way.
    expect(size(added) / size(other)).toBeCloseTo(0.1, 3);
    expect(turn(added, other)).toBeCloseTo((-70 * Math.PI) / 180, 2);
  });

  it('has an image at the opposite Doppler shift', () => {
    const targets = [{ kind: 'carrier', timeS: 0, durationS: 1, snrDb: 60, dopplerHz: 40 }];
    const { raw } = record(RADAR, { seconds: 0.4, imageDb: -30, targets });
    const series = count(250).map((pulse) => raw(pulse, 3));
    expect(dB(powerAtHz(series, 625, -40) / powerAtHz(series, 625, 40))).toBeCloseTo(-30, 0);
  });
});

describe('a trail', () => {
  const trail = (flaws) =>
    record(RADAR, { seconds: 1.6, targets: [{ ...PLACED, snrDb: 120, decayTimeS: 0.3, ...flaws }] });
  /** A trail's own phase is drawn from all that is given, so it is compared by its changes. */
  const dopplerHz = ({ decoded }, timeS) =>
    turn(decoded(timeS + 0.008, 6), decoded(timeS - 0.008, 6)) / (0.032 * Math.PI);

  it('accelerates by 13 m/s² and turns by 0.6° a second in a shear of 10 m/s a kilometre', () => {
    const sheared = trail({ shearPerS: 0.01, azimuthDeg: 0, zenithDeg: 0 });
    const mpsPerHz = wavelengthM(RADAR.link) / 2;
    expect((dopplerHz(sheared, 1.496) - 7) * mpsPerHz).toBeCloseTo(13, 0);
    expect((dopplerHz(sheared, 1) - 7) * mpsPerHz).toBeCloseTo(6.5, 0);
    const phasesRad = [1, 3].map((channel) => turn(sheared.decoded(1.5, 6, channel), sheared.decoded(1.5, 6)));
    expect((size(phasesRad) / (4 * Math.PI)) * (180 / Math.PI)).toBeCloseTo(0.57, 1);
  });

  it('beats once it has a glint', () => {
    const { decoded } = trail({ glint: { fromS: 0.3, amplitude: 0.5, dopplerHz: 5 } });
    const swing = (fromS) => {
      const levels = count(125).map((at) => size(decoded(fromS + at / 625, 6)) * Math.exp(at / 625 / 0.3));
      return Math.max(...levels) / Math.min(...levels);
    };
    expect(swing(0.58)).toBeLessThan(1.15);
    expect(swing(1.2)).toBeCloseTo(3, 1);
  });

  it('is stronger and turned while it resonates', () => {
    const [plain, resonant] = [trail({}), trail({ resonance: { gain: 2, phaseDeg: 120, relaxS: 0.1 } })];
    const gain = (timeS) => size(resonant.decoded(timeS, 6)) / size(plain.decoded(timeS, 6));
    const turned = (timeS) => turn(resonant.decoded(timeS, 6), plain.decoded(timeS, 6));
    // Trails drawn apart differ in their ionisation too, which sets their sizes a little apart.
    expect(gain(0.5) / gain(1.5)).toBeGreaterThan(1.7);
    expect((gain(0.7) / gain(1.5) - 1) / (gain(0.8) / gain(1.5) - 1)).toBeCloseTo(Math.E, 1);
    expect(wrapRad(turned(0.7) - turned(1.5)) / (gain(0.7) / gain(1.5) - 1)).toBeCloseTo((120 * Math.PI) / 180, 1);
  });

  it('loses its ringing, and keeps its size, when the meteoroid is in fragments', () => {
    const levels = (trailFlaws) =>
      count(6).map((seed) => {
        const { decoded } = record(RADAR, {
          seed,
          seconds: 0.7,
          trailFlaws,
          targets: [{ ...PLACED, speedMps: 20_000 }],
        });
        return count(60).map((at) => size(decoded(0.55 + at / 625, 6)));
      });
    const ringing = (all) =>
      mean(all.flatMap((each) => each.slice(2).map((value, at) => (value - 2 * each[at + 1] + each[at]) ** 2)));
    const [whole, broken] = [levels({}), levels({ fragmentShare: 1 })];
    expect(ringing(broken) / ringing(whole)).toBeLessThan(0.35);
    expect(mean(broken.flat()) / mean(whole.flat())).toBeCloseTo(1, 1);
  });

  it('has each flaw as often as the scene says', () => {
    const trailFlaws = { shearPerS: 0.01, glintShare: 0.2, resonanceShare: 0.5, fragmentShare: 0.8 };
    const all = [...new Simulator(RADARS.standard, { ...SCENES.clean, trailFlaws }).targets(200)];
    const trails = all.filter(({ kind }) => kind === 'underdense');
    const share = (flaw) => mean(trails.map((each) => Number(flaw in each)));
    expect(['glint', 'resonance', 'fragmentDelaysS'].map(share)).toEqual(
      [0.2, 0.5, 0.8].map((is) => expect.closeTo(is, 0.8)),
    );
    expect(100 * Math.sqrt(mean(trails.map(({ shearPerS }) => shearPerS ** 2)))).toBeCloseTo(1, 0.6);
  });
});

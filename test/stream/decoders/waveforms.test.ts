import { describe, expect, it } from 'vitest';
import { noiseQuantile } from '../../../src/dsp/statistics/noise-law.js';
import { Identifier } from '../../../src/fit/identifier.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { RADARS } from '../../../src/sim/radars.js';
import { angleDeg, detect, gatesOf, meteor, timeS, variant } from '../detect.js';

const { simo, miso, mimo } = RADARS;
const pulsed = (codes, more) => gatesOf(76, 115, RADARS.standard, { code: [], codes, ...more });
const BARKER = RADARS.standard.link.code;
const PAIR = [
  [1, 1, 1, -1, 1, 1, -1, 1],
  [1, 1, 1, -1, -1, -1, 1, -1],
];
const FRANK = {
  i: [1, 1, 1, 1, 1, 0, -1, 0, 1, -1, 1, -1, 1, 0, -1, 0],
  q: [0, 0, 0, 0, 0, 1, 0, -1, 0, 0, 0, 0, 0, -1, 0, 1],
};

/** Five senders on no regular layout and at different heights, with shorter codes. */
const SCATTERED = variant(miso, {
  gates: 500,
  prfHz: 200,
  transmitter: {
    ...miso.link.transmitter,
    antennas: [
      [0, 0, 0, 10],
      [5, 1, 1, -80],
      [-3, 6, 0, 140],
      [-17, -12, 2, 60],
      [14, 19, -1, 0],
    ].map(([eastM, northM, upM, phaseOffsetDeg], seed) => ({
      eastM,
      northM,
      upM,
      phaseOffsetDeg,
      code: { seed, chips: 500 },
    })),
  },
});

it.each([
  ['a complementary pair', pulsed(PAIR)],
  ['a pair that starts on its second code', pulsed(PAIR, { codeOffset: 1 })],
  ['flipped pulses', pulsed([BARKER, BARKER.map((chip) => -chip)])],
  ['complex chips, received conjugated', pulsed(FRANK, { conjugate: true })],
  ['two samples a chip', RADARS.pairs],
  ['a continuous wave', simo],
  ['a continuous wave, received conjugated', variant(simo, { conjugate: true })],
  ['a continuous wave with two samples a chip', variant(simo, { codes: { seed: 3, chips: 500 }, samplesPerChip: 2 })],
  ['six senders and two polarisations', miso],
  ['five scattered senders', SCATTERED],
  ['arrays at both ends', mimo],
])('recovers a meteor, with its signs, from %s', (_, radar) => {
  const scene = { seconds: 3, directWave: true, targets: [meteor({ timeS: 1.5, snrDb: 22 })] };
  const { accepted, truth, detections } = detect(scene, { radar });
  const target = truth.find(({ kind }) => kind === 'underdense');
  expect(accepted).toHaveLength(1);
  const [echo] = accepted;
  expect(Math.abs(timeS(echo) - target.timeS)).toBeLessThan(0.03);
  expect(angleDeg(echo, target)).toBeLessThan(0.6);
  expect(Math.abs(echo.pathM - target.pathM)).toBeLessThan(150);
  expect(Math.abs(echo.dopplerHz - 7)).toBeLessThan(0.3);
  expect(Math.abs(echo.snrDb - 22)).toBeLessThan(1);
  const { cut } = detections.find((found) => found.echo === echo);
  expect(new Identifier(radar, DEFAULT_DETECTION).identify(cut)).toEqual(echo);
});

describe('a continuous wave', () => {
  const faint = meteor({ timeS: 1.6, snrDb: 6, azimuthDeg: 200, zenithDeg: 35 });
  const trails = ({ echoes }) => echoes.filter(({ kind }) => kind !== 'direct_wave' && kind !== 'impulse');

  it('raises no ghosts of a 50 dB echo at a high Doppler shift, and finds a faint one under it', () => {
    const targets = [meteor({ timeS: 1.5, snrDb: 50, dopplerHz: 25 }), faint];
    const found = detect({ seconds: 3, sampleType: 'float32', targets }, { radar: miso });
    expect(trails(found).map(({ accepted }) => accepted)).toEqual([true, true]);
  });

  it("is not deafened by a direct wave of 60 dB, nor by another transmitter's", () => {
    const site = { ...miso.link.transmitter, antennas: undefined, latitudeDeg: miso.link.transmitter.latitudeDeg - 1 };
    const radar = {
      ...miso,
      sharedWith: [{ ...simo.link, id: 2, transmitter: site, codes: { seed: 9, chips: 1000 } }],
    };
    const waves = [undefined, 2].map((ofLink) => ({ kind: 'direct_wave', timeS: 0, snrDb: 60, ofLink }));
    const scene = { seconds: 3, targets: [...waves, faint] };
    expect(trails(detect(scene, { radar })).map(({ accepted }) => accepted)).toEqual([true]);
    expect(detect(scene, { radar, readAs: miso }).accepted).toEqual([]);
  });

  it('finds faint, still trails beside a large DC offset, and nothing else', () => {
    const targets = [40, 50, 60].map((zenithDeg) =>
      meteor({ timeS: 1.5, snrDb: 0, decayTimeS: 0.3, dopplerHz: 0, zenithDeg }),
    );
    const { echoes } = detect({ seconds: 3, dcOffset: 4, targets }, { radar: miso });
    expect(echoes.filter(({ reason }) => reason !== 'weak').map(({ kind }) => kind)).toEqual(
      Array(3).fill('underdense'),
    );
  });

  it('finds on 30 channels trails that their sum cannot tell from noise', () => {
    const targets = Array.from({ length: 30 }, (_, index) =>
      meteor({
        timeS: 1.3 + 0.08 * index,
        snrDb: -6,
        decayTimeS: 0.22,
        zenithDeg: 35 + index,
        azimuthDeg: 110,
        dopplerHz: ((7 * index) % 20) - 10,
      }),
    );
    const { accepted, echoes } = detect({ seconds: 5, targets }, { radar: mimo });
    expect(echoes.filter(({ reason }) => reason === 'weak').length).toBeLessThanOrEqual(2);
    const sumNeedsDb = 10 * Math.log10(30 * noiseQuantile(1 - 2e-11, 30));
    expect(accepted.length).toBeGreaterThanOrEqual(12);
    expect(Math.min(...accepted.map(({ features }) => features.energyDb))).toBeLessThan(sumNeedsDb);
  });

  it('gives the same echoes however it is chunked, and keeps one through lost periods', () => {
    const scene = { seconds: 3, directWave: true, targets: [meteor({ timeS: 1.5, snrDb: 30 })] };
    const whole = detect(scene, { radar: miso, pulses: 300 });
    expect(detect(scene, { radar: miso, pulses: 7 }).echoes).toEqual(whole.echoes);
    const feed = (run, pipeline, index) => index % 17 !== 5 && pipeline.push(run);
    const [kept, ...more] = detect(scene, { radar: miso, pulses: 1, feed }).accepted;
    expect(more).toEqual([]);
    expect(angleDeg(kept, whole.accepted[0])).toBeLessThan(0.5);
  });
});

it.each([0, 1])('with a codeOffset that is off by %d, names the right one and accepts only under it', (error) => {
  const targets = [1, 4.5, 8, 11.5, 15].map((timeS) => meteor({ timeS, snrDb: 30, decayTimeS: 0.25, heightM: 84_000 }));
  let named;
  const feed = (run, pipeline) => {
    pipeline.push(run);
    named = pipeline.status().betterCodeOffset;
  };
  const readAs = pulsed(PAIR, { codeOffset: error });
  const { accepted } = detect({ seconds: 17, targets }, { radar: pulsed(PAIR), readAs, feed });
  expect(named).toBe(error ? 0 : undefined);
  expect(accepted.filter((echo) => timeS(echo) > 11)).toHaveLength(error ? 0 : 2);
});

it('says that the method of the thesis cannot decode these', () => {
  expect(() => detect({}, { radar: miso, method: 'thesis' })).toThrow(/thesis/);
});

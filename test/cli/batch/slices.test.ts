import { expect, it } from 'vitest';
import { searchSlice } from '../../../src/cli/batch/search-slice.js';
import { sliceStream } from '../../../src/cli/batch/slices.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { valuesPerPulse } from '../../../src/radar/station.js';
import { RADARS } from '../../../src/sim/radars.js';
import { SCENES } from '../../../src/sim/scene.js';
import { Simulator } from '../../../src/sim/simulator.js';
import { meteorsAt } from '../../daemon/station/daemon.js';
import { METHODS, variant } from '../../stream/detect.js';

// Few gates keep it quick, and a pulse period that is no whole number of microseconds keeps it honest.
const radar = variant(RADARS.standard, { gates: 24, prfHz: 430, firstGateDelayS: 8e-4 });
const whole = new Simulator(radar, { ...SCENES.cluttered, seconds: 270 }).next(270 * 430);
const timeUs = (pulse) => whole.timeUs + (pulse * 1e6) / 430;

function part([fromS, toS], samplesOf = whole) {
  return {
    path: `${fromS}`,
    radar,
    startUs: timeUs(fromS * 430),
    endUs: timeUs(toS * 430),
    *read({ fromUs = -Infinity } = {}) {
      const first = Math.max(fromS * 430, Math.ceil(((fromUs - whole.timeUs) * 430) / 1e6));
      for (let pulse = first; pulse < toS * 430; pulse += 100) {
        const samples = samplesOf.samples.subarray(pulse * valuesPerPulse(radar));
        yield { timeUs: timeUs(pulse), pulses: Math.min(100, toS * 430 - pulse), samples };
      }
    },
  };
}

function search(spans, threads, method, samplesOf) {
  const recordings = spans.map((span) => part(span, samplesOf));
  const slices = sliceStream(
    { radar, recordings, startUs: recordings[0].startUs, endUs: recordings.at(-1).endUs },
    threads,
  );
  const found = { echoes: [], gapPulses: 0 };
  for (const slice of slices) {
    const steps = searchSlice(
      slice,
      { ...DEFAULT_DETECTION, method },
      { echo: (echo) => found.echoes.push(echo), failed: (_, error) => expect.fail(error) },
    );
    let step;
    do step = steps.next();
    while (!step.done);
    found.gapPulses += step.value.gapPulses;
  }
  expect(slices).toHaveLength(threads);
  return found;
}

// Four slices meet at 90, 150 and 210 s.
// prettier-ignore
const LAYOUTS = {
  'one file': [[0, 270]],
  'short gaps on and near the bounds': [[0, 89], [91, 147], [149, 210], [211, 270]],
  'a gap longer than the warm-up, over a whole slice': [[0, 55], [160, 270]],
};

it.each(METHODS.flatMap((method) => Object.keys(LAYOUTS).map((layout) => [method, layout])))(
  'slices give the echoes and losses of one pipeline: %s, %s',
  (method, layout) => {
    const alone = search(LAYOUTS[layout], 1, method);
    expect(alone.echoes.length).toBeGreaterThan(30);
    expect(search(LAYOUTS[layout], 4, method)).toEqual(alone);
  },
);

it('a slice that starts within a run keeps each pulse at its turn of a cycle of codes', () => {
  const pairs = variant(RADARS.pairs, { gates: 40, firstGateDelayS: 6e-4 });
  const run = new Simulator(pairs, { seconds: 5, targets: meteorsAt(3) }).next(5 * pairs.link.prfHz);
  const echoesFrom = (fromUs) => {
    const echoes = [];
    const slice = { radar: pairs, parts: [{ read: () => [run] }], fromUs, toUs: Infinity, warmFromUs: -Infinity };
    Array.from(searchSlice(slice, DEFAULT_DETECTION, { echo: (echo) => echoes.push(echo) }));
    return echoes;
  };
  const alone = echoesFrom(-Infinity);
  expect(alone.filter(({ accepted }) => accepted)).toHaveLength(1);
  for (const pulse of [100.5, 101.5]) expect(echoesFrom(run.timeUs + (pulse * 1e6) / pairs.link.prfHz)).toEqual(alone);
});

it('slices give the echoes of one pipeline while it learns a rough site', () => {
  const layer = { kind: 'summer_layer', snrDb: 6, heightM: 135_000 };
  const background = [...SCENES.rough.background.filter(({ kind }) => kind !== 'summer_layer'), layer];
  const rough = new Simulator(radar, { ...SCENES.rough, background, seconds: 150 }).next(150 * 430);
  const alone = search([[0, 150]], 1, 'matched', rough);
  expect(alone.echoes.length).toBeGreaterThan(15);
  expect(search([[0, 150]], 2, 'matched', rough)).toEqual(alone);
});

it('names a problem that ends before its slice does', () => {
  const samples = whole.samples.slice();
  for (let at = 3 * 430 * valuesPerPulse(radar); at < 10 * 430 * valuesPerPulse(radar); at += 10)
    samples.fill(0, at + 4, at + 6);
  const [slice] = sliceStream(
    { radar, recordings: [part([0, 20], { samples })], startUs: timeUs(0), endUs: timeUs(20 * 430) },
    1,
  );
  const steps = searchSlice(slice, DEFAULT_DETECTION, { echo: () => undefined });
  let step;
  do step = steps.next();
  while (!step.done);
  expect(step.value.problems).toMatchObject([{ code: 'channel_dead', channel: 2 }]);
});

import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ScratchNumbers } from '../../src/formats/winds/scratch-numbers.js';
import type { Echo } from '../../src/radar/echo.js';
import { formatTime, parseTime } from '../../src/radar/time.js';
import { RADARS } from '../../src/sim/radars.js';
import { GatheredEchoes } from '../../src/winds/gathered-echoes.js';
import { recordOf } from '../../src/winds/projection.js';
import { TimeOrder } from '../../src/winds/time-order.js';
import { solveWinds } from '../../src/winds/winds.js';
import { driftingEcho } from '../formats/made-echoes.js';
import { skyOf } from './made-sky.js';

const ECHOES = skyOf({ sites: [[69, 16]], wind: () => [30, -20], count: 60 });
const anglesOnly = (echo: Echo): Echo => ({ ...echo, braggRadPerM: undefined, dopplerHz: undefined });

it('records come back whole and in the order of time, through any number of runs on the disk', () => {
  const records = ECHOES.map((echo, index) => recordOf({ ...echo, station: `s${index % 3}`, link: index % 2 })!);
  fc.assert(
    fc.property(fc.shuffledSubarray(records, { minLength: 1 }), fc.integer({ min: 1, max: 70 }), (shuffled, run) => {
      const scratch = new ScratchNumbers();
      onTestFinished(() => scratch.close());
      const order = new TimeOrder(scratch, run);
      for (const record of shuffled) order.add(record);
      expect([...order.records()]).toEqual(records.filter((record) => shuffled.includes(record)));
    }),
    { seed: 1, numRuns: 40 },
  );
});

describe('one meteor', () => {
  const later = (echo: Echo, us: number) => ({ ...echo, time: formatTime(parseTime(echo.time) + us) });

  it('counts once, though its repeat has other digits and falls into another bin', () => {
    const repeats = ECHOES.map((echo) => ({
      ...later(echo, 20_000),
      heightM: 92_100,
      dopplerHz: echo.dopplerHz! + 0.01,
    }));
    const gathered = GatheredEchoes.of([...repeats, ...ECHOES]);
    expect([...gathered.steps({ stepS: 3600, heightStepM: 2000 })][0].bins).toHaveLength(1);
    expect(gathered.counts).toMatchObject({ usable: 120, repeats: 60 });
  });

  it('is told by its most precise record of one moment, in whichever order they come', () => {
    const rough = ECHOES.map((echo) => ({ ...echo, dopplerHz: echo.dopplerHz! + 0.5, dopplerErrorHz: 1 }));
    expect(solveWinds([...rough, ...ECHOES])).toEqual(solveWinds(ECHOES));
    expect(solveWinds([...ECHOES, ...rough])).toEqual(solveWinds(ECHOES));
  });

  it('counts again on another link', () => {
    expect(solveWinds([...ECHOES, ...ECHOES.map((echo) => ({ ...echo, link: 2 }))])[0].echoes).toBe(120);
  });
});

describe('an echo without a Bragg vector', () => {
  it('gets the one at the meteor from its angles, on a curved Earth', () => {
    for (const echo of ECHOES) {
      const { east, north, velocityMps } = recordOf(echo)!.projection;
      expect(recordOf(anglesOnly(echo))!.projection).toMatchObject({
        east: expect.closeTo(east, 6),
        north: expect.closeTo(north, 6),
        velocityMps: expect.closeTo(velocityMps, 6),
      });
    }
  });

  it('gives the wind without any place or path', () => {
    const bare = ECHOES.map((echo) => ({ ...anglesOnly(echo), latitudeDeg: undefined, pathM: undefined }));
    const [{ eastMps, northMps }] = solveWinds(bare);
    expect(Math.hypot(eastMps - 30, northMps + 20)).toBeLessThan(1);
  });

  it('is of use on a bistatic link only with the description of that link', () => {
    const echo = driftingEcho(0, RADARS.bistatic);
    expect(recordOf(anglesOnly(echo))).toBeUndefined();
    const { east, north, latitudeDeg } = recordOf(echo)!.projection;
    const placed = recordOf({ ...anglesOnly(echo), latitudeDeg: undefined }, [RADARS.standard, RADARS.bistatic]);
    expect(placed!.projection).toMatchObject({ east, north, latitudeDeg });
  });
});

it('tells of a station on another continent, whose echoes do not move the centre', () => {
  const far = skyOf({ sites: [[-54, -68]], wind: () => [0, 0], count: 20 });
  const gathered = GatheredEchoes.of([...far, ...ECHOES]);
  expect(gathered.centre()).toEqual(GatheredEchoes.of(ECHOES).centre());
  expect([gathered.elsewhere(), GatheredEchoes.of(ECHOES).elsewhere()]).toEqual([20, 0]);
});

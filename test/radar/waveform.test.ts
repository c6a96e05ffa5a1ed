import { expect, it } from 'vitest';
import { describeWaveform, seededChips, waveformOf } from '../../src/radar/waveform.js';
import { RADARS } from '../../src/sim/radars.js';

const { link } = RADARS.standard;
const signs = (chips) => chips.map((chip) => (chip > 0 ? '+' : '-')).join('');

// What NumPy's legacy generator gives.
it.each([
  [5, '-+-+-+++---+--+-', '++--++-+', -4],
  [7, '-+-++++---++---+', '+-+-+++-', -24],
  [4972, '++-+----+-+-+---', '+--++-+-', -48],
])('makes the SIMONe code of seed %d', (seed, first, last, sum) => {
  const chips = seededChips(seed, 1000);
  expect([signs(chips.slice(0, 16)), signs(chips.slice(-8))]).toEqual([first, last]);
  expect(chips.reduce((total, chip) => total + chip)).toBe(sum);
});

it('samples each turn of a cycle as the gates do, with an energy of 1', () => {
  const codes = [
    [1, -1],
    [-1, -1],
  ];
  const pair = { ...link, code: [], codes, samplesPerChip: 2 };
  expect(waveformOf(pair)).toMatchObject({ length: 4, cycle: 2, continuous: false, plain: false });
  expect([...waveformOf(pair).codes[0][0].re]).toEqual([0.5, 0.5, -0.5, -0.5]);
  expect(describeWaveform(pair)).toBe('a cycle of 2 codes of 2 chips, 2 gates a chip');
});

it('takes a code that fills the period for a continuous wave, and one that does not for a pulse', () => {
  const withChips = (chips) => waveformOf({ ...link, code: seededChips(1, chips) });
  expect(withChips(160)).toMatchObject({ continuous: true, plain: false });
  expect(withChips(159)).toMatchObject({ continuous: false, plain: true });
});

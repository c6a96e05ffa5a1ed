import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig, parseRadar, radarsOf } from '../../src/config/load.js';
import { asConfigured } from '../../src/radar/station.js';
import { describeWaveform } from '../../src/radar/waveform.js';
import { bytesOf, written } from '../formats/made-files.js';
import { scratchFolder } from '../store/samples.js';

const [SIMONE, ATRAD] = ['simone', 'atrad'].map((name) => readFileSync(`config/${name}.yaml`, 'utf8'));
const PAIR = '[[1, 1, 1, -1], [1, 1, -1, 1]]';

function load(text: string, chips?: Buffer) {
  const folder = scratchFolder();
  if (chips) written(join(folder, 'code.bin'), chips);
  return loadConfig(written(join(folder, 'station.yaml'), text));
}

test.each([
  [SIMONE, '1000 chips, continuous wave, from each of 6 antennas'],
  [ATRAD, 'a cycle of 2 codes of 4 chips, 2 gates a chip'],
  [ATRAD.replace(PAIR, '{ seed: 5, chips: 13 }'), '13 chips, 2 gates a chip'],
  [ATRAD.replace(PAIR, '{ i: [1, 0], q: [0, 1] }'), '2 chips, 2 gates a chip'],
])('example %# has its waveform, and reads the same when it is written again', (text, waveform) => {
  const config = load(text);
  expect(describeWaveform(config.links[0])).toBe(waveform);
  expect(load(JSON.stringify({ ...config, links: config.links.map(asConfigured) }))).toEqual(config);
});

test('a file of chips is read from beside the configuration, and never for a recording', () => {
  const text = ATRAD.replace(PAIR, '{ file: code.bin }');
  const { receiver, links } = load(text, bytesOf(Float32Array.of(1, 0, 0.5, -2)));
  expect(links[0].codes).toEqual({ i: [1, 0.5], q: [0, -2] });
  expect(() => load(text)).toThrow(/links\[0\].code.file: .*no such file/);
  expect(() => load(text, Buffer.alloc(12))).toThrow(/it has 12 bytes, and a chip takes 8/);
  expect(() => load(text, Buffer.alloc(2 ** 18))).toThrow(/too large for a code \(over 128 KiB\)/);
  expect(() => load(text, Buffer.alloc(16))).toThrow(/not all zero/);
  expect(() => load(text, bytesOf(Float32Array.of(1, NaN)))).toThrow(/finite chips/);
  const link = { ...asConfigured(links[0]), code: { file: 'package.json' } };
  expect(() => parseRadar({ receiver, link } as never, 'a')).toThrow(/a recording cannot name a file/);
});

test.each([
  [ATRAD, PAIR, '[[1, 1], [1, -1, 1]]', /links\[0\].code: expected 2 chips in every code/],
  [ATRAD, PAIR, '[[1, 1], [1, 0]]', /code\[1\]\[1\]: expected a chip, 1 or -1, but found 0/],
  [ATRAD, PAIR, '{ seed: 5 }', /code.chips: .* it is missing/],
  [ATRAD, PAIR, '{ sead: 5, chips: 7 }', /did you mean seed/],
  [ATRAD, PAIR, '{ i: [1, 0], q: [1] }', /expected 2 chips in every code/],
  [ATRAD, PAIR, '{ seed: 5, chips: 71 }', /no more chips than gates \(140\), but found 142 with samplesPerChip/],
  [ATRAD, `code: ${PAIR}`, '', /links\[0\].code: .* it is missing/],
  [ATRAD, 'prfHz: 430', 'prfHz: 215\n    integrations: 2', /integrations: pulses with different codes/],
  [ATRAD, 'samplesPerChip: 2', 'samplesPerChip: 1.5', /samplesPerChip: expected a whole number/],
  [SIMONE, 'seed: 20,', 'seed: 5,', /:\d+: links\[0\].transmitter.antennas\[1\].code: expected a code of its own/],
  [SIMONE, '608, chips: 1000', '608, chips: 100', /antennas\[2\].code: expected 1000 chips/],
  [SIMONE, ', code: { seed: 608, chips: 1000 }', '', /antennas\[2\].code: .* it is missing/],
  [SIMONE, 'prfHz: 100', 'prfHz: 100\n    code: [1]', /links\[0\].code: expected none here/],
  [SIMONE, 'polarization: east', 'polarisation: east', /did you mean polarization/],
  [SIMONE, '  antennas:\n', `  antennas:\n${'    - { eastM: 1, northM: 2 }\n'.repeat(9)}`, /at most 64 pairs.* 66/],
])('mistake %# is refused with its cause', (text, right, wrong, cause) => {
  expect(() => load(text.replace(right, wrong))).toThrow(cause);
});

test('only continuous waves of one frequency and period share their samples', () => {
  const { receiver, links } = load(SIMONE);
  const [link] = links;
  const pulsed = { ...link, transmitter: undefined, code: [1, 1, -1] };
  const all = [link, link, { ...link, frequencyHz: 36.2e6 }, pulsed, link].map((each, at) => ({ ...each, id: 5 - at }));
  const shared = radarsOf({ receiver, links: all }).map(({ sharedWith }) => sharedWith?.map(({ id }) => id));
  expect(shared).toEqual([[1, 4], [1, 5], undefined, undefined, [4, 5]]);
});

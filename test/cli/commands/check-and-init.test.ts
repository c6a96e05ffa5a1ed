import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { summariseLink } from '../../../src/cli/link-summary.js';
import { loadConfig, radarsOf } from '../../../src/config/load.js';
import { DEFAULT_DETECTION } from '../../../src/radar/settings.js';
import { RADARS } from '../../../src/sim/radars.js';
import { written } from '../../formats/made-files.js';
import { scratchFolder } from '../../store/samples.js';
import { specular } from './run-specular.js';

test('check prints what follows from a configuration', () => {
  const { status, stdout, stderr } = specular('check', 'config/bistatic.yaml');
  expect([status, stderr]).toEqual([0, '']);
  for (const fact of [
    'bistatic, 118.5 km',
    '9.210 m',
    '0.0 to 476.7 km',
    'every 479.7 km',
    '±312.5 Hz',
    '2.00 to 4.50 wavelengths',
  ]) {
    expect(stdout).toContain(fact);
  }
});

test('check fails on a fault, and names it', () => {
  const path = written(
    join(scratchFolder(), 'a.yaml'),
    readFileSync('config/monostatic.yaml', 'utf8').replace('prfHz', 'prf'),
  );
  expect(specular('check', '--config', path)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/a.yaml:\d+: .*prfHz/),
  });
});

test('what is allowed but probably not meant is doubted', () => {
  const { receiver, link } = RADARS.standard;
  const doubts = (antennas: number[], changes = {}) =>
    summariseLink(
      { receiver: { ...receiver, antennas: antennas.map((c) => receiver.antennas[c]) }, link: { ...link, ...changes } },
      DEFAULT_DETECTION,
    ).doubts.join();
  expect(doubts([0, 1, 3])).toBe('');
  expect(doubts([0, 1, 2])).toMatch(/cannot give a direction/);
  expect(doubts([0])).toMatch(/cannot give a direction/);
  expect(doubts([0, 1, 3, 3])).toMatch(/same place/);
  expect(doubts([0, 1, 3], { gateSpacingS: 1e-6 })).toMatch(/miss most of the meteor layer/);
});

test('the examples of other waveforms are summed up, and raise no doubt', () => {
  const summary = (name: string) => summariseLink(radarsOf(loadConfig(`config/${name}.yaml`))[0], DEFAULT_DETECTION);
  const [simone, atrad] = ['simone', 'atrad'].map(summary);
  expect([simone.doubts, atrad.doubts]).toEqual([[], []]);
  expect(Object.fromEntries(simone.facts)).toMatchObject({
    code: '1000 chips, continuous wave, from each of 6 antennas, 30.0 dB of gain',
    'array shape': '2 antennas in 2 polarisations',
    direction: 'measured at the transmitter',
  });
  expect(Object.fromEntries(atrad.facts)).toMatchObject({
    code: 'a cycle of 2 codes of 4 chips, 2 gates a chip, 9.0 dB of gain',
    direction: 'measured at the receiver',
  });
});

test('a continuous wave that is probably mistyped is doubted', () => {
  const { receiver, links } = loadConfig('config/simone.yaml');
  const twice = summariseLink(radarsOf({ receiver, links: [links[0], { ...links[0], id: 2 }] })[0], DEFAULT_DETECTION);
  expect(twice.facts.at(-1)).toEqual(['shares samples', expect.stringContaining('link 2')]);
  expect(twice.doubts).toEqual([expect.stringMatching(/sends the same code/)]);
  const link = { ...links[0], transmitter: undefined, codes: { seed: 5, chips: 999 } };
  expect(summariseLink({ receiver, link }, DEFAULT_DETECTION).doubts.join()).toMatch(
    /cannot give a direction.*fills most of the period/,
  );
  expect(summariseLink({ receiver, link: links[0] }, { ...DEFAULT_DETECTION, method: 'thesis' }).doubts.join()).toMatch(
    /thesis/,
  );
});

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asConfigured } from '../../../src/radar/station.js';
import { RADARS } from '../../../src/sim/radars.js';
import { scratchFolder } from '../../store/samples.js';
import { RADAR, configOf, specular } from '../../cli/commands/run-specular.js';
import { expectFound, linesOf } from '../../cli/commands/truth.js';

test('a recording gives the echoes of its truth, with the configuration beside it and without', () => {
  const stem = join(scratchFolder(), 'scene');
  const options = ['--radar', 'ring', '--scene', 'strong', '--seconds', '14', '--start', '2031-02-03T04:05'];
  expect(specular('simulate', '--output', stem, ...options)).toMatchObject({ status: 0, stdout: '' });
  const echoes = specular('process', `${stem}.sigmf-meta`).echoes();
  expect(echoes[0].time).toMatch(/^2031-02-03T04:05/);
  expectFound(echoes, linesOf(readFileSync(`${stem}.truth.jsonl`, 'utf8')));
  expect(specular('process', `${stem}.sigmf-meta`, '--config', `${stem}.station.json`).echoes()).toEqual(echoes);
});

test.each(['pairs', 'miso'])(
  'a recording of the %s radar can be processed with its configuration and without',
  (radar) => {
    const stem = join(scratchFolder(), 'scene');
    expect(
      specular('simulate', '--output', stem, '--radar', radar, '--scene', 'strong', '--seconds', '12').status,
    ).toBe(0);
    const echoes = specular('process', `${stem}.sigmf-meta`).echoes();
    expectFound(echoes, linesOf(readFileSync(`${stem}.truth.jsonl`, 'utf8')));
    expect(specular('process', `${stem}.sigmf-meta`, '--config', `${stem}.station.json`).echoes()).toEqual(echoes);
  },
);

test('links that share their samples are recorded as one stream, with both direct waves', () => {
  const folder = scratchFolder();
  const { receiver, link } = RADARS.simo;
  const transmitter = { name: 'Other', latitudeDeg: 53.3, longitudeDeg: 15.8, heightM: 0 };
  const links = [asConfigured(link), { ...asConfigured(link), id: 2, transmitter, code: { seed: 7, chips: 1000 } }];
  const [config, stem] = [join(folder, 'two.json'), join(folder, 'scene')];
  writeFileSync(config, JSON.stringify({ receiver, links }));
  expect(specular('simulate', '--config', config, '--output', stem, '--seconds', '1').status).toBe(0);
  const waves = linesOf(readFileSync(`${stem}.truth.jsonl`, 'utf8')).filter(({ kind }) => kind === 'direct_wave');
  expect(waves.map(({ ofLink }) => ofLink)).toEqual([undefined, 2]);
  expect(JSON.parse(readFileSync(`${stem}.station.json`, 'utf8')).links).toMatchObject(links);
});

test('evaluate leaves out the thesis method where it cannot decode, and says so', () => {
  const options = ['--radar', 'pairs', '--scene', 'noise', '--seconds', '5'];
  const { stdout } = specular('evaluate', ...options);
  expect(stdout).toMatch(/\| pairs +\| noise +\| matched [^]*`thesis` .* not run on: pairs\./);
  expect(stdout).not.toContain('| thesis');
  expect(specular('evaluate', ...options, '--method', 'thesis')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/not run on: pairs/),
  });
});

test.each([
  [[], /give --output for a file, or --to/],
  [['--output', 'x', '--scene', 'stormy'], /Allowed choices are clean/],
  [['--to', 'example'], /expected tcp:\/\/HOST:PORT/],
  [['--output', 'no/such/folder/scene'], /no\/such\/folder/],
])('%j is refused with its cause', (args, cause) => {
  expect(specular('simulate', ...args)).toMatchObject({ status: 1, stderr: expect.stringMatching(cause) });
});

test('evaluate scores both methods, lists their failures and draws the plot', () => {
  const folder = scratchFolder();
  const [plot, failures] = [join(folder, 'plot.svg'), join(folder, 'failures.jsonl')];
  const options = ['--scene', 'clean', '--seconds', '30', '--plot', plot, '--failures', failures];
  const { status, stdout } = specular(
    'evaluate',
    '--config',
    configOf(folder, { ...RADARS.standard, link: RADAR.link }),
    ...options,
  );
  expect(status).toBe(0);
  const [matched, thesis] = ['matched', 'thesis'].map((method) => {
    const cells = stdout
      .split('\n')
      .find((line) => line.includes(`| ${method} `))!
      .split('|');
    const [trails, good, , bad] = cells.slice(4).map(Number);
    const listed = linesOf(readFileSync(failures, 'utf8')).filter((line) => line.method === method);
    expect(listed.filter(({ outcome }) => outcome === 'missed')).toHaveLength(trails - good);
    expect(listed.filter(({ outcome }) => outcome !== 'missed')).toHaveLength(bad);
    return good;
  });
  expect(thesis).toBeGreaterThan(0);
  expect(matched).toBeGreaterThan(thesis);

  // In SVG, y runs downward: each curve starts at the axis and ends far above it.
  const curves = [...readFileSync(plot, 'utf8').matchAll(/points="(.*)"/g)].map(([, points]) =>
    points.split(/[ ,]/).map(Number),
  );
  expect(curves).toHaveLength(2);
  for (const curve of curves) expect(curve[1] - curve.at(-1)!).toBeGreaterThan(100);
});

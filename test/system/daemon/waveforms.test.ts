import { join } from 'node:path';
import { expect, test } from 'vitest';
import { radarsOf } from '../../../src/config/load.js';
import { SigmfWriter } from '../../../src/formats/recordings/sigmf/sigmf-writer.js';
import { asConfigured } from '../../../src/radar/station.js';
import { RADARS } from '../../../src/sim/radars.js';
import * as rig from '../../daemon/station/daemon.js';

const ids = (echoes) => echoes.map(({ id }) => id).sort();
const printed = ({ stdout }) =>
  stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

function recorded(radar, runs): string {
  const writer = new SigmfWriter(join(rig.scratchFolder(), 'scene'), radar);
  for (const run of runs) writer.write(run);
  writer.close();
  return writer.metaPath;
}

test('two transmitters in one stream each give their own echoes, once, from a file and over TCP', async () => {
  const { receiver, link } = RADARS.simo;
  const transmitter = { ...link.transmitter!, latitudeDeg: receiver.latitudeDeg - 1 };
  const links = [link, { ...link, id: 2, transmitter, codes: { seed: 7, chips: 1000 } }];
  const radars = radarsOf({ receiver, links });
  const [runs, others] = [rig.meteorsAt(3, 5), rig.meteorsAt(4)].map((targets, at) =>
    rig.runsOf({ seed: at, seconds: 8, targets }, radars[at]),
  );
  runs.forEach(({ samples }, at) => others[at].samples.forEach((value, i) => (samples[i] += value)));
  const path = recorded(radars[0], runs);
  const expected = printed(await rig.specular('process', path));
  expect(expected.map(({ link }) => link)).toEqual([1, 1, 2]);
  expect(printed(await rig.specular('process', path, '--link', '2'))).toEqual(expected.slice(2));

  const daemon = await rig.startDaemon({ receiver, links: links.map(asConfigured) });
  await rig.specular('replay', path, '--to', `tcp://${daemon.tcp}`, '--speed', 'max');
  await rig.until(async () => expect(ids(await daemon.echoes())).toEqual(ids(expected)));
  for (const id of [1, 2]) await daemon.reaches('pulses_total', 800, `link="${id}"`);
  expect(await daemon.metric('frames_repeated_total')).toBe(0);
  expect((await daemon.client.snapshot({})).files).toHaveLength(1);
});

test('a cycle of codes is followed from any first pulse, and a wrong codeOffset is named', async () => {
  const { receiver, link } = RADARS.pairs;
  const targets = rig.meteorsAt(2, 6, 10, 14).map((meteor) => ({ ...meteor, snrDb: 30, decayTimeS: 0.2 }));
  // Runs have an odd length, so without the first the recording starts with the second code.
  const path = recorded(RADARS.pairs, rig.runsOf({ seconds: 17, targets }, RADARS.pairs).slice(1));
  const right = await rig.specular('process', path);
  expect([printed(right).length, right.stderr]).toEqual([4, expect.not.stringContaining('codeOffset')]);

  const wrong = { receiver, links: [asConfigured({ ...link, codeOffset: 1 })], ingest: { quietS: 60 } };
  const { stderr } = await rig.specular('process', path, '--config', rig.writeConfig(wrong));
  expect(stderr).toContain('write codeOffset: 0 in link 1');
  const daemon = await rig.startDaemon(wrong);
  await rig.specular('replay', path, '--to', `tcp://${daemon.tcp}`, '--speed', 'max');
  await daemon.logged(/write codeOffset: 0/);
  await rig.until(async () => expect(await daemon.ready()).toMatch(/^503 .*write codeOffset: 0/));
});

import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { valuesPerPulse } from '../../../src/radar/station.js';
import { METEORS, RADAR, configOf, specular } from '../../cli/commands/run-specular.js';
import { bytesOf, simulate, writeSigmf } from '../../formats/made-files.js';
import { scratchFolder } from '../../store/samples.js';

// Three slices meet at 100 and 170 s. The meteors are so few that a warm-up alone does not show a fault.
const targets = Array.from({ length: 15 }, (_, n) => ({ ...METEORS[n % 3], timeS: 5 + 16 * n, snrDb: 25 }));
const sound = simulate(RADAR, { seconds: 240, targets });

test.each([
  ['in all channels from the start', 0, 2, 'I and Q are swapped'],
  ['in one channel from within the second slice', 105, 10, 'channel 0 alone has I and Q swapped'],
])('the echoes do not depend on the threads when I and Q are swapped %s', (_, fromS, step, warning) => {
  const samples = sound.slice();
  for (let at = fromS * RADAR.link.prfHz * valuesPerPulse(RADAR) + 1; at < samples.length; at += step)
    samples[at] *= -1;
  const folder = scratchFolder();
  const path = writeSigmf(join(folder, 'scene'), bytesOf(samples), { 'core:num_channels': 5 });
  const [alone, shared] = ['1', '3'].map((threads) =>
    specular('process', path, '--config', configOf(folder, RADAR), '--all', '--threads', threads),
  );
  expect(alone.stderr).toContain(warning);
  expect(alone.echoes().length).toBeGreaterThanOrEqual(targets.length);
  expect(shared.echoes()).toEqual(alone.echoes());
  expect(shared.stderr.match(/warning.*/g)).toEqual(alone.stderr.match(/warning.*/g));
});

test('a large file, for which a thread starts ahead, gives the same echoes whether or not that thread is wanted', () => {
  const folder = scratchFolder();
  const path = writeSigmf(join(folder, 'scene'), bytesOf(sound), { 'core:num_channels': 5 });
  const pulseBytes = sound.BYTES_PER_ELEMENT * valuesPerPulse(RADAR);
  // The rest is a hole, which takes no room on the disk.
  truncateSync(path.replace(/-meta$/, '-data'), pulseBytes * Math.ceil(6.1e8 / pulseBytes));
  const [alone, shared] = ['1', '2'].map((threads) =>
    specular('process', path, '--config', configOf(folder, RADAR), '--threads', threads),
  );
  expect([alone.status, shared.status]).toEqual([0, 0]);
  expect(alone.echoes()).toHaveLength(targets.length);
  expect(shared.echoes()).toEqual(alone.echoes());
});

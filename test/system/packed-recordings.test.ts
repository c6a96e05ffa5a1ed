import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { recognise } from '../../src/formats/recordings/open-recording.js';
import { configOf } from '../cli/commands/run-specular.js';
import {
  TINY,
  bytesOf,
  expectedPulses,
  open,
  pickChannels,
  pulsesOf,
  ramp,
  ud3Bytes,
  writeSigmf,
  written,
} from '../formats/made-files.js';
import { range, scratchFolder } from '../store/samples.js';

const SAMPLES = ramp(TINY, 2000);
const ALL = expectedPulses(TINY, SAMPLES, range(0, 2000));
const configured = { radars: [TINY] };
const LONG = `Kühlungsborn size=1 ${'long-'.repeat(25)}name`;
const DEEP = `${'deep-'.repeat(25)}folder`;
const python = (code: string) => `/usr/bin/python3 -c "import glob, tarfile, zipfile\n${code}"`;
const pythonZip = (method: string) =>
  python(`with zipfile.ZipFile('out', 'w', zipfile.${method}) as z:\n for f in glob.glob('in/*/*'): z.write(f)`);

/** What a command makes, as `out`, of a recording in the folder `in`. */
function packed(command: string, name = LONG, samples = SAMPLES) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'in', DEEP), { recursive: true });
  writeSigmf(join(folder, 'in', DEEP, name), bytesOf(samples), { 'core:num_channels': 2 });
  execFileSync('bash', ['-ec', command], { cwd: folder });
  return join(folder, 'out');
}

test.each([
  ['GNU tar', 'tar --format=gnu -cf out ./in'],
  ['pax with a global header', 'tar --format=pax --pax-option=comment=made -cf out in'],
  ['ustar with a prefix', 'tar --format=ustar -cf out in/*/*', 'short'],
  ['tar and gzip', 'tar -czf out in'],
  ['tar and xz', 'tar -cJf out in'],
  ["Python's tarfile", python("with tarfile.open('out', 'w:gz', format=tarfile.PAX_FORMAT) as t: t.add('in')")],
  ['a stored zip', pythonZip('ZIP_STORED')],
  ['a deflated zip', pythonZip('ZIP_DEFLATED')],
  ['a 64-bit zip', pythonZip('ZIP_DEFLATED').replace('\n', '\nzipfile.ZIP64_LIMIT = 10\n')],
])('an archive of %s gives its pulses', async (_, command, name = LONG) => {
  const path = packed(command, name);
  const { recording, warnings } = await open(path, configured);
  expect([pulsesOf(recording), recording.path, warnings]).toEqual([ALL, path, []]);
});

test.each(['tar -czf out all.sigmf-collection a b', '/usr/bin/python3 -m zipfile -c out all.sigmf-collection a b'])(
  "a collection's recordings may lie in folders: %s",
  async (command) => {
    const folder = scratchFolder();
    for (const [channel, name] of ['b', 'a'].entries()) {
      mkdirSync(join(folder, name));
      writeSigmf(join(folder, name, name), bytesOf(pickChannels(SAMPLES, 2, [channel])), {});
    }
    const collection = { 'core:streams': [{ name: 'b' }, { name: 'a' }] };
    written(join(folder, 'all.sigmf-collection'), JSON.stringify({ collection }));
    execFileSync('bash', ['-ec', command], { cwd: folder });
    expect(pulsesOf((await open(join(folder, 'out'), configured)).recording)).toEqual(ALL);
  },
);

test.each([
  ['two recordings of one name', 'cp -r in other; tar -cf out in other', /one recording .* found 2/],
  ['a sparse file', 'truncate -s 1M in/*/*-data; tar --sparse -cf out in', /--sparse/],
  ['bzip2 in a zip', pythonZip('ZIP_BZIP2'), /unpack it with unzip/],
  [
    'a changed byte',
    `${pythonZip('ZIP_STORED')}; printf x | dd of=out bs=1 seek=9000 conv=notrunc status=none`,
    /checksum/,
  ],
  ['a cut-off xz', 'tar -cJf out in; truncate -s -100 out', /cannot be unpacked: .*end of input/],
  ['no samples', 'rm in/*/*-data; tar -czf out in', /archive lacks/],
])('an archive with %s is refused under its own name', async (_, command, cause) => {
  const path = packed(command);
  const { message } = await open(path, configured).then(
    () => expect.unreachable(),
    (error) => error,
  );
  expect([message.startsWith(`${path}: `), message]).toEqual([true, expect.stringMatching(cause)]);
});

test('a gzipped raw file is read, as far as it goes, and gzipped text is no recording', async () => {
  const folder = scratchFolder();
  const samples = ramp(TINY, 100_000);
  const bytes = gzipSync(ud3Bytes(TINY, samples));
  expect((await open(written(join(folder, 'whole'), bytes))).recording).toMatchObject({ format: 'ud3' });
  const { recording, warnings } = await open(written(join(folder, 'cut'), bytes.subarray(0, -1000)));
  expect(pulsesOf(recording, { toUs: recording.startUs + 2e6 })).toEqual(ALL);
  expect(warnings[0]).toMatch(/cut: cut off/);
  expect(recognise(written(join(folder, 'text'), gzipSync('time,accepted\n')))).toBeUndefined();
});

test('threads share one unpacked copy, which is gone afterwards; without xz, the message says so', () => {
  const path = packed('tar -cJf out in; cp out out.sigmf.xz', 'a', ramp(TINY, 130_000));
  const [temporary, folder] = [scratchFolder(), scratchFolder()];
  const run = (file: string, env = {}) =>
    spawnSync(
      process.execPath,
      ['dist/cli/main.js', 'process', file, '--threads', '2', '--config', configOf(folder, TINY)],
      {
        env: { ...process.env, TMPDIR: temporary, ...env },
        encoding: 'utf8',
      },
    );
  expect([run(path).status, readdirSync(temporary)]).toEqual([0, []]);
  const lacking = run(`${path}.sigmf.xz`, { PATH: folder });
  expect(lacking).toMatchObject({ status: 1, stderr: expect.stringContaining('needs the program xz') });
});

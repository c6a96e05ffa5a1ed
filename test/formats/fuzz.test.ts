import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { parseRadar } from '../../src/config/load.js';
import { InputError } from '../../src/radar/errors.js';
import { valuesPerPulse } from '../../src/radar/station.js';
import { scratchFolder } from '../store/samples.js';
import { STATION, driftingEcho, encode } from './made-echoes.js';
import { TINY, bytesOf, cevBytes, echoesIn, open, ramp, ud3Bytes, writeSigmf, written } from './made-files.js';

/** For a long run: FUZZ_RUNS=20000 FUZZ_SEED=7 npx vitest run test/formats/fuzz.test.ts --testTimeout=0 */
const RUN = { numRuns: Number(process.env.FUZZ_RUNS ?? 200), seed: Number(process.env.FUZZ_SEED ?? 1) };
const WORDS = [
  '',
  '0',
  '-1',
  '0.5',
  '1e308',
  '1e-320',
  '9007199254740993',
  'NaN',
  'null',
  '[]',
  '{}',
  '"x"',
  '1,5',
  '***',
  '\n',
  '\0',
  '__proto__',
];

/** A valid file with a few bytes changed, words replaced, or parts cut out. */
function damaged(valid: Buffer): fc.Arbitrary<Buffer> {
  const edit = fc.tuple(fc.nat(4), fc.nat(1e6), fc.constantFrom(...WORDS));
  return fc.array(fc.noBias(edit), { minLength: 1, maxLength: 3 }).map((edits) => {
    let text = valid.toString('latin1');
    for (const [kind, number, word] of edits) {
      const at = number % (text.length + 1);
      const words = [...text.matchAll(/"[\w:.-]+"|[\w.+-]+/g)];
      const target = words[number % words.length];
      if (kind === 0) text = text.slice(0, at);
      else if (kind === 1) text = text.slice(0, at) + String.fromCharCode((number >> 12) & 255) + text.slice(at + 1);
      else if (kind === 2) text = text.slice(0, at) + text.slice(at + (number % 37));
      else if (target) text = text.slice(0, target.index) + word + text.slice(target.index + target[0].length);
    }
    return Buffer.from(text, 'latin1');
  });
}

/** Each damaged file is either read, or refused with a message that names it. Both must happen. */
async function fuzz(path: string, valid: Buffer, read: () => unknown, run = RUN) {
  const outcomes = new Set<string>();
  const property = fc.asyncProperty(damaged(valid), async (bytes) => {
    // The HDF5 library knows a file by its inode.
    rmSync(path, { force: true });
    written(path, bytes);
    try {
      await read();
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).toContain(path.replace(/-meta$/, ''));
      outcomes.add('refused');
    }
  });
  await fc.assert(property, run);
  expect(outcomes.size).toBe(2);
}

async function readRecording(path: string) {
  for (const radars of [[], [TINY]]) {
    const { recording } = await open(path, { radars, vet: parseRadar });
    for (const { timeUs, pulses, samples } of recording.read()) {
      expect(timeUs >= recording.startUs && timeUs < recording.endUs && pulses > 0).toBe(true);
      expect(samples.length).toBe(pulses * valuesPerPulse(recording.radar));
    }
  }
}

test.each([
  [
    'UD3',
    ud3Bytes(TINY, ramp(TINY, 4), { ACQ_TIME: 1, RXLIST: '1 1', PULSE_CODE: '110', GPS_STATUS: 'LOCK 5.1 N 7.2 E' }),
  ],
  ['CEV', cevBytes(TINY, ramp(TINY, 4))],
])('%s', (_, valid) => {
  const path = join(scratchFolder(), 'file');
  return fuzz(path, valid, () => readRecording(path));
});

test('SigMF', () => {
  const global = { 'core:num_channels': 2, 'core:offset': 0, 'core:trailing_bytes': 0, 'specular:radar': TINY };
  const path = writeSigmf(join(scratchFolder(), 'file'), bytesOf(ramp(TINY, 10)), global, [
    { 'core:global_index': 3, 'core:header_bytes': 8, 'core:frequency': 32.55e6 },
    { 'core:sample_start': 9, 'core:datetime': '2024-01-01T06:00:01.00025Z' },
    { 'core:sample_start': 21, 'core:global_index': 5000 },
  ]);
  return fuzz(path, readFileSync(path), () => readRecording(path));
});

test.each(['jsonl', 'csv', 'mpd'] as const)('%s', async (format) => {
  const path = join(scratchFolder(), 'file');
  await fuzz(path, await encode(format, [driftingEcho(0), driftingEcho(1)]), async () => {
    const { echoes } = await echoesIn(path);
    expect(JSON.stringify(echoes)).not.toMatch(/[:,[]null/);
    // Whatever is read can be written.
    const ours = echoes.map((echo) => ({ ...echo, station: STATION.receiver.name, link: STATION.link.id }));
    for (const output of ['csv', 'mpd'] as const) await encode(output, ours);
  });
});

test('HDF5', async () => {
  const path = join(scratchFolder(), 'file');
  await fuzz(path, await encode('hdf5', [driftingEcho(0)]), () => echoesIn(path), { ...RUN, numRuns: RUN.numRuns / 5 });
});

test('configuration', () => {
  const path = join(scratchFolder(), 'file');
  const valid = readFileSync('config/bistatic.yaml', 'utf8').replace(/ *#.*/g, '');
  return fuzz(path, Buffer.from(valid), () => loadConfig(path));
});

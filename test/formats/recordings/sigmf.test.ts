import { existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SigmfWriter } from '../../../src/formats/recordings/sigmf/sigmf-writer.js';
import { formatTime } from '../../../src/radar/time.js';
import { range, scratchFolder } from '../../store/samples.js';
import {
  SAVINGS,
  START_US,
  TINY,
  bytesOf,
  expectedPulses,
  open,
  pickChannels,
  pulsesOf,
  ramp,
  writeSigmf,
  written,
} from '../made-files.js';

const SAMPLES = ramp(TINY, 20);
const TWO = { 'core:num_channels': 2 };
const configured = { radars: [TINY] };
/** The bytes of samples `from` up to `to`. */
const cut = (from: number, to: number) => bytesOf(SAMPLES.subarray(4 * from, 4 * to));
const timeOfSample = (sample: number) => formatTime(START_US + 250 * sample);
const stem = () => join(scratchFolder(), 'a');

describe('sample types', () => {
  const small = SAMPLES.map((value) => value % 100);
  test.each([
    ['ci16_le', () => bytesOf(small)],
    ['ci16_be', () => bytesOf(small.slice()).swap16()],
    ['ci32_le', () => bytesOf(Int32Array.from(small))],
    ['cf32_le', () => bytesOf(Float32Array.from(small))],
    ['cf32_be', () => bytesOf(Float32Array.from(small)).swap32()],
    ['cf64_be', () => bytesOf(Float64Array.from(small)).swap64()],
    ['ci8', () => bytesOf(Int8Array.from(small))],
    ['cu8', () => bytesOf(Uint8Array.from(small, (value) => value + 128))],
    ['cu16_le', () => bytesOf(Uint16Array.from(small, (value) => value + 32_768))],
  ])('%s gives the same pulses', async (datatype, data) => {
    const { recording, warnings } = await open(
      writeSigmf(stem(), data(), { ...TWO, 'core:datatype': datatype }),
      configured,
    );
    expect(pulsesOf(recording)).toEqual(expectedPulses(TINY, small, range(0, 20)));
    expect(warnings).toEqual([]);
  });

  test.each(['rf32_le', 'ci16', 'cf16_le'])('%s is refused', async (datatype) => {
    const path = writeSigmf(stem(), cut(0, 8), { ...TWO, 'core:datatype': datatype });
    await expect(open(path, configured)).rejects.toThrow(/core:datatype: expected complex samples/);
  });
});

describe('captures', () => {
  const read = async (data: Buffer[], captures: object[], global = {}) => {
    const { recording, warnings } = await open(
      writeSigmf(stem(), Buffer.concat(data), { ...TWO, ...global }, captures),
      configured,
    );
    return { pulses: pulsesOf(recording), warnings };
  };
  const pulses = (...numbers: number[][]) => ({ pulses: expectedPulses(TINY, SAMPLES, numbers.flat()), warnings: [] });

  test('one that continues within a pulse loses nothing', async () => {
    const captures = [{}, { 'core:sample_start': 10, 'core:datetime': timeOfSample(10) }, { 'core:sample_start': 33 }];
    expect(await read([cut(0, 80)], captures)).toEqual(pulses(range(0, 20)));
  });

  test.each([
    ['an index', { 'core:global_index': 1029 }],
    ['a time', { 'core:datetime': timeOfSample(29) }],
    ['both', { 'core:global_index': 1029, 'core:datetime': timeOfSample(29) }],
  ])('after a gap within pulses, %s shows where gate 0 is', async (_, keys) => {
    const captures = [{ 'core:global_index': 1000 }, { 'core:sample_start': 10, ...keys }];
    expect(await read([cut(0, 10), cut(29, 80)], captures)).toEqual(pulses([0, 1], range(8, 20)));
  });

  test('a time alone shows a gap of whole pulses', async () => {
    const captures = [{}, { 'core:sample_start': 8, 'core:datetime': timeOfSample(40) }];
    expect(await read([cut(0, 8), cut(40, 80)], captures)).toEqual(pulses([0, 1], range(10, 20)));
  });

  test('a restart off the beat starts at gate 0, and is mentioned', async () => {
    const captures = [{}, { 'core:sample_start': 8, 'core:datetime': timeOfSample(42) }];
    const result = await read([cut(0, 12)], captures);
    expect(result.pulses.map(([number]) => number)).toEqual([0, 1, 10.5]);
    expect(result.warnings).toEqual([expect.stringMatching(/taken to start at gate 0/)]);
  });

  test('header and trailing bytes are passed over', async () => {
    const junk = Buffer.alloc(5, 7);
    const captures = [{ 'core:header_bytes': 5 }, { 'core:sample_start': 8, 'core:header_bytes': 5 }];
    const result = await read([junk, cut(0, 8), junk, cut(8, 16), junk], captures, { 'core:trailing_bytes': 5 });
    expect(result).toEqual(pulses(range(0, 4)));
  });

  test('a cut-off dataset gives what it holds, with a warning', async () => {
    const cutOff = { ...pulses([0, 1]), warnings: [expect.stringMatching(/a\.sigmf-data: cut off/)] };
    expect(await read([cut(0, 10)], [{}])).toEqual(cutOff);
    expect(await read([cut(0, 8)], [{}, { 'core:sample_start': 40 }])).toEqual(cutOff);
  });
});

test('a collection is interleaved in its own order, and a gap in one member is a gap in all', async () => {
  const folder = scratchFolder();
  const [first, second] = [0, 1].map((channel) => bytesOf(pickChannels(SAMPLES, 2, [channel])));
  writeSigmf(join(folder, 'z'), first, {});
  writeSigmf(join(folder, 'y'), Buffer.concat([second.subarray(0, 48), second.subarray(80)]), {}, [
    {},
    { 'core:sample_start': 12, 'core:global_index': 20 },
  ]);
  const collection = { 'core:version': '1.2.0', 'core:streams': [{ name: 'z', hash: '' }, ['y', '']] };
  const { recording } = await open(written(join(folder, 'all'), JSON.stringify({ collection })), configured);
  expect(pulsesOf(recording)).toEqual(expectedPulses(TINY, SAMPLES, [0, 1, 2, ...range(5, 20)]));
});

test("a member's lost lock or overflow holds for its whole collection", async () => {
  const folder = scratchFolder();
  const [first, second] = [0, 1].map((channel) => bytesOf(pickChannels(SAMPLES, 2, [channel])));
  writeSigmf(join(folder, 'a'), first, {}, [{ 'specular:gps_locked': true }]);
  writeSigmf(join(folder, 'b'), second, {}, [
    {},
    { 'core:sample_start': 12, 'specular:gps_locked': false, 'specular:overflow': true },
  ]);
  const collection = { 'core:streams': [{ name: 'a' }, { name: 'b' }] };
  const { recording } = await open(written(join(folder, 'all'), JSON.stringify({ collection })), configured);
  expect(Array.from(recording.read(), ({ gpsLocked, overflow }) => [gpsLocked, overflow])).toEqual([
    [true, undefined],
    [false, true],
  ]);
});

test.each(Object.entries(SAVINGS))('metadata saved as %s reads the same', async (_, save) => {
  const path = writeSigmf(stem(), cut(0, 8), TWO);
  written(path, save(readFileSync(path, 'utf8')));
  expect(pulsesOf((await open(path, configured)).recording)).toEqual(expectedPulses(TINY, SAMPLES, [0, 1]));
});

test('what does not fit the configuration is named', async () => {
  const path = writeSigmf(stem(), cut(0, 80), { 'core:num_channels': 4, 'core:sample_rate': 1e5 });
  await expect(open(path)).rejects.toThrow(/does not describe its radar; give --config/);
  await expect(open(path, configured)).rejects.toThrow(
    /too few antennas: it has 4 channels, but receiver.antennas lists 2/,
  );
  writeSigmf(path.slice(0, -11), cut(0, 80), { ...TWO, 'core:sample_rate': 1e5 });
  await expect(open(path, configured)).rejects.toThrow(/core:sample_rate is 100000 Hz.* gateSpacingS: 0.00001 /);
  rmSync(path.replace('-meta', '-data'));
  await expect(open(path, configured)).rejects.toThrow(/a\.sigmf-data, are missing/);
});

test('among several links, the frequency picks', async () => {
  const other = { ...TINY, link: { ...TINY.link, id: 2, frequencyHz: 36.2e6 } };
  const path = writeSigmf(stem(), cut(0, 8), TWO, [{ 'core:frequency': 36.2e6 }]);
  expect((await open(path, { radars: [TINY, other] })).recording.radar).toBe(other);
  await expect(open(writeSigmf(stem(), cut(0, 8), TWO), { radars: [TINY, other] })).rejects.toThrow(
    /links 1, 2 .* --link/,
  );
});

describe('the writer', () => {
  test('any pulses come back with their radar, and spans that meet share them out', async () => {
    const radar = { ...TINY, link: { ...TINY.link, prfHz: 437, gates: 4 } };
    const path = stem();
    const property = fc.asyncProperty(
      fc.subarray(range(0, 20), { minLength: 1 }),
      fc.nat(50_000),
      async (numbers, edgeUs) => {
        const writer = new SigmfWriter(path, radar);
        for (const number of numbers) {
          writer.write({ timeUs: START_US + (number * 1e6) / 437, pulses: 1, samples: SAMPLES.subarray(16 * number) });
        }
        writer.close();
        const { recording, warnings } = await open(path);
        const halves = [{ toUs: START_US + edgeUs }, { fromUs: START_US + edgeUs }];
        expect(halves.flatMap((span) => pulsesOf(recording, span))).toEqual(expectedPulses(radar, SAMPLES, numbers));
        expect([recording.radar, warnings]).toEqual([radar, []]);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test('it keeps flags and a step back in time, and shows nothing until it is closed', async () => {
    const folder = scratchFolder();
    const writer = new SigmfWriter(join(folder, 'a.sigmf-meta'), TINY);
    const runs = [
      { timeUs: START_US, pulses: 1, gpsLocked: true },
      { timeUs: START_US + 1000, pulses: 2, gpsLocked: false, overflow: true },
      { timeUs: START_US - 1e6, pulses: 1 },
    ];
    for (const run of runs) writer.write({ ...run, samples: Float32Array.from(SAMPLES) });
    expect(existsSync(writer.dataPath)).toBe(false);
    writer.close();
    expect(readdirSync(folder).sort()).toEqual(['a.sigmf-data', 'a.sigmf-meta']);
    const { recording } = await open(writer.dataPath);
    expect([...recording.read()].map((run) => ({ ...run, counter: undefined, samples: undefined }))).toEqual(runs);
  });
});

import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRadar } from '../../../src/config/load.js';
import { SigmfWriter } from '../../../src/formats/recordings/sigmf/sigmf-writer.js';
import { expectSignal } from '../../../src/formats/recordings/usable-pulses.js';
import { formatTime } from '../../../src/radar/time.js';
import { range, scratchFolder } from '../../store/samples.js';
import { START_US, TINY, bytesOf, expectedPulses, open, pulsesOf, ramp, writeSigmf } from '../made-files.js';

const radarWith = (keys: object) => ({
  receiver: { ...TINY.receiver, antennas: TINY.receiver.antennas.slice(0, 1) },
  link: { ...TINY.link, prfHz: 625, gates: 140, gateSpacingS: 1e-5, ...keys },
});
const stem = () => join(scratchFolder(), 'a');
const timeOf = (sample: number) => formatTime(START_US + 10 * sample);

/** A stream at 100 kHz whose I is the number of the sample since `START`. Each piece is a capture. */
function stream(pieces: [from: number, to: number, keys?: object][], global = {}, path = stem()) {
  const numbers = pieces.flatMap(([from, to]) => range(from, to));
  let sampleStart = 0;
  const captures = pieces.map(([from, to, keys = { 'core:datetime': timeOf(from) }]) => ({
    'core:sample_start': (sampleStart += to - from) - (to - from),
    ...keys,
  }));
  const data = bytesOf(Float32Array.from(numbers.flatMap((number) => [number, 0])));
  return writeSigmf(path, data, { 'core:datatype': 'cf32_le', 'core:sample_rate': 1e5, ...global }, captures);
}

/** The sample that each pulse starts with. Its gates must be the samples that follow. */
async function read(path: string, keys = {}, spans = [{}]) {
  const radar = radarWith(keys);
  const { recording, warnings } = await open(path, { radars: [radar] });
  const pulses = spans.flatMap((span) => pulsesOf(recording, span)).map(([, values]) => values);
  expect(pulses.every((values) => values.every((value, i) => value === (i % 2 ? 0 : values[0] + i / 2)))).toBe(true);
  return { starts: pulses.map(([first]) => first), recording, warnings };
}

test('a continuous stream is cut once a period, wherever it starts', async () => {
  const { starts, recording, warnings } = await read(stream([[37, 800]]));
  expect([starts, recording.startUs, warnings]).toEqual([[160, 320, 480, 640], START_US + 1600, []]);
  expect([...recording.read()][0].counter).toBe(0);
});

test('any period, offset and delay give the samples nearest to the gates', async () => {
  const path = stream([[0, 70_000]]);
  const property = fc.asyncProperty(
    fc.constantFrom([625, 140], [625, 160], [440, 100], [440, 227], [437, 229]),
    fc.integer({ min: -300, max: 300 }),
    fc.nat(90),
    fc.nat(700_000),
    async ([prfHz, gates], offset, delay, edgeUs) => {
      const keys = { prfHz, gates, pulseOffsetS: offset * 1e-5, firstGateDelayS: delay * 1e-5 };
      const { starts } = await read(path, keys, [{ toUs: START_US + edgeUs }, { fromUs: START_US + edgeUs }]);
      const exact = range(-5, 450)
        .map((pulse) => (pulse * 1e5) / prfHz + offset + delay)
        .filter((start) => start > -0.5 && start + gates < 70_000.5);
      expect(starts).toHaveLength(exact.length);
      expect(Math.max(...starts.map((start, i) => Math.abs(start - exact[i])))).toBeLessThan(0.55);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

test('an offset between two samples goes into the delay of gate 0, once', async () => {
  const path = stream([[0, 400]]);
  const { starts, recording } = await read(path, { pulseOffsetS: 53e-6 });
  expect([starts, recording.startUs, recording.radar.link.firstGateDelayS]).toEqual([[5, 165], START_US + 53, -3e-6]);
  expect((await open(path, { radars: [recording.radar] })).recording.radar).toEqual(recording.radar);
});

test.each([
  ['an index', { 'core:global_index': 777 }],
  ['a time', { 'core:datetime': timeOf(777) }],
  ['an index with a rounded time', { 'core:global_index': 777, 'core:datetime': timeOf(700) }],
])('%s shows a gap', async (_, keys) => {
  const pieces: Parameters<typeof stream>[0] = [
    [0, 50],
    [50, 400],
    [777, 1200, keys],
  ];
  expect((await read(stream(pieces))).starts).toEqual([0, 160, 800, 960]);
});

test('where the gates fill the period, the first sample is gate 0 unless pulseOffsetS is given', async () => {
  expect(await read(stream([[0, 320]]), { gates: 160 })).toMatchObject({ starts: [0, 160], warnings: [] });
  const late = stream([[37, 517]]);
  expect(await read(late, { gates: 160 })).toMatchObject({
    starts: [37, 197, 357],
    warnings: [expect.stringMatching(/370 µs off .* give pulseOffsetS/)],
  });
  expect(await read(late, { gates: 160, pulseOffsetS: 0 })).toMatchObject({ starts: [160, 320], warnings: [] });
});

test.each([87_500, 625, undefined])('bare gates at a rate of %s are not shifted', async (rate) => {
  const { starts } = await read(stream([[0, 420]], { 'core:sample_rate': rate }), { pulseOffsetS: 5e-5 });
  expect(starts).toEqual([0, 140, 280]);
});

test('a written recording keeps both offsets, and its pulses are not shifted again', async () => {
  const radar = radarWith({ gates: 160, pulseOffsetS: 5e-5, frequencyOffsetHz: -1.5 });
  const [samples, writer] = [ramp(radar, 3), new SigmfWriter(stem(), radar)];
  writer.write({ timeUs: START_US, pulses: 3, samples });
  writer.close();
  const { recording, warnings } = await open(writer.metaPath, { vet: parseRadar });
  expect([recording.radar, pulsesOf(recording), warnings]).toEqual([
    radar,
    expectedPulses(radar, samples, [0, 1, 2]),
    [],
  ]);
  const other = await open(writer.metaPath, { radars: [radarWith({ gates: 160, pulseOffsetS: 9e-5 })] });
  expect([pulsesOf(other.recording), other.warnings]).toEqual([
    pulsesOf(recording),
    [expect.stringMatching(/already cut/)],
  ]);
});

test.each([
  ['a continuous stream', 1e5, [160, 320, 800]],
  ['bare gates', 87_500, [140, 280, 700, 840]],
])('in %s, captures at another frequency are gaps', async (_, rate, starts) => {
  const at = (offsetHz: number) => ({ 'core:frequency': TINY.link.frequencyHz + offsetHz });
  const pieces: Parameters<typeof stream>[0] = [
    [0, 100, at(4e6)],
    [100, 500, at(0)],
    [500, 690, at(20)],
    [690, 980, at(0)],
  ];
  expect(await read(stream(pieces, { 'core:sample_rate': rate }))).toMatchObject({
    starts,
    warnings: [expect.stringMatching(/2 of its 4 captures are left out/)],
  });
});

test('a leap second has the time of the second after it, and no pulse is lost', async () => {
  const pieces: Parameters<typeof stream>[0] = [
    [0, 320, { 'core:datetime': '2016-12-31T23:59:60.9968Z' }],
    [320, 640, { 'core:datetime': '2017-01-01T00:00:00Z' }],
  ];
  const { starts, recording } = await read(stream(pieces));
  expect(starts).toEqual([0, 160, 320, 480]);
  expect(formatTime([...recording.read()][0].timeUs)).toBe('2017-01-01T00:00:00.996800Z');
});

test('an unknown extension is refused only if it is required', async () => {
  const withExtension = (name: string, optional: boolean) =>
    read(stream([[0, 160]], { 'core:extensions': [{ name, version: '1.0.0', optional }] }));
  await expect(withExtension('packed', false)).rejects.toThrow(/without the SigMF extension .packed./);
  expect((await withExtension('packed', true)).starts).toEqual([0]);
  expect((await withExtension('specular', false)).starts).toEqual([0]);
});

test('a recording without a usable pulse says why', async () => {
  const filled = async (value: number) => {
    const path = writeSigmf(stem(), bytesOf(new Float32Array(2800).fill(value)), { 'core:datatype': 'cf32_le' });
    expectSignal((await open(path, { radars: [radarWith({})] })).recording);
  };
  await expect(filled(0)).rejects.toThrow(/no usable pulse: its samples are all zero/);
  await expect(filled(7)).rejects.toThrow(/all the same/);
  await expect(filled(NaN)).rejects.toThrow(/all NaN/);
  await expect(
    read(
      stream([
        [0, 90],
        [333, 450],
        [555, 700],
      ]),
    ),
  ).rejects.toThrow(/140 gates reach into a gap/);
  await expect(read(stream([[10, 200]]))).rejects.toThrow(/no whole pulse/);
});

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openInputs } from '../../../src/cli/open-files.js';
import { startingConfig } from '../../../src/cli/starting-config.js';
import { loadConfig, parseRadar, radarsOf } from '../../../src/config/load.js';
import { SigmfWriter } from '../../../src/formats/recordings/sigmf/sigmf-writer.js';
import { LinkGeometry, toDirection } from '../../../src/radar/geometry.js';
import { asConfigured } from '../../../src/radar/station.js';
import { formatTime } from '../../../src/radar/time.js';
import { RAD_PER_DEG } from '../../../src/radar/wgs84.js';
import { FrameMaker } from '../../../src/transport/frame-maker.js';
import { scratchFolder } from '../../store/samples.js';
import { STATION, driftingEcho, encode } from '../made-echoes.js';
import {
  START_US,
  TINY,
  bytesOf,
  cevBytes,
  echoesIn,
  open,
  ramp,
  ud3Bytes,
  writeSigmf,
  written,
} from '../made-files.js';

const CYCLED = { ...TINY, link: { ...TINY.link, code: [], codes: [[1], [-1], [1]] } };
const SAMPLES = ramp(TINY, 20);
const stem = () => join(scratchFolder(), 'a');
const counters = (runs) =>
  Array.from(runs, ({ counter, pulses }) => Array.from({ length: pulses }, (_, n) => counter + n)).flat();
const runAt = (pulse: number, counter?: number) => ({
  timeUs: START_US + 1000 * pulse,
  pulses: 2,
  counter,
  samples: SAMPLES,
});

function write(radar, runs) {
  const writer = new SigmfWriter(stem(), radar);
  for (const run of runs) writer.write(run);
  writer.close();
  return writer.metaPath;
}

test.each([
  ['an index', { 'core:global_index': 20 }],
  ['a time', { 'core:datetime': formatTime(START_US + 5000) }],
])('SigMF pulses count from the first, through a gap that %s shows', async (_, gap) => {
  const captures = [{}, { 'core:sample_start': 8, ...gap }];
  const path = writeSigmf(stem(), bytesOf(SAMPLES.subarray(0, 80)), { 'core:num_channels': 2 }, captures);
  const { recording } = await open(path, { radars: [CYCLED] });
  expect(counters(recording.read())).toEqual([0, 1, 5, 6, 7]);
  expect(counters(recording.read({ fromUs: START_US + 6000 }))).toEqual([6, 7]);
});

test('a written recording keeps its counters, through gaps and restarts', async () => {
  const runs = [runAt(0, 1e12), runAt(2, 1e12 + 2), runAt(7, 1e12 + 7), runAt(9, 0), runAt(12, 3), runAt(30, 1)];
  const { recording } = await open(write(CYCLED, runs));
  expect(recording.radar).toEqual(CYCLED);
  expect(counters(recording.read())).toEqual(counters(runs));
});

test("frames keep each pulse's turn of the cycle, and count on where they can", () => {
  const maker = new FrameMaker(CYCLED, 1000);
  const runs = [runAt(0, 1e12), runAt(3, 1e12 + 3), runAt(5, 0), runAt(7, 0), runAt(99_000, 50)];
  const sent = runs.flatMap((run) => Array.from(maker.frames(run), ({ counter }) => counter));
  expect(sent).toEqual([1, 2, 4, 5, 6, 7, 0, 1, 2, 3]);
});

test('a raw file counts from its first pulse, and is not judged by a test for one binary code', async () => {
  const path = written(stem(), ud3Bytes(TINY, SAMPLES));
  const { recording } = await open(path, { radars: [CYCLED] });
  expect([recording.coding, recording.radar.link.codes]).toEqual(['unknown', CYCLED.link.codes]);
  expect(counters(recording.read({ fromUs: START_US + 17_000 }))).toEqual([17, 18, 19]);
  expect((await open(path, { radars: [CYCLED], samples: 'decoded' })).recording.radar).toEqual(TINY);
  const event = await open(written(stem(), cevBytes(TINY, SAMPLES)), { radars: [CYCLED] });
  expect(event.recording.radar.link).toEqual({ ...TINY.link, gates: 1 });
});

test('samples that links share describe them all, and are read once for each', async () => {
  const { receiver, links } = loadConfig('config/simone.yaml');
  const transmitter = { ...links[0].transmitter!, antennas: undefined };
  const other = { ...links[0], id: 2, transmitter, codes: { seed: 7, chips: 1000 } };
  const radars = radarsOf({ receiver, links: [links[0], other] });
  const path = write(radars[1], [{ timeUs: START_US, pulses: 1, samples: ramp(radars[1], 1) }]);
  const config = written(stem(), JSON.stringify({ receiver, links: [links[0], other].map(asConfigured) }));
  const readAs = async (options) => (await openInputs([path], options)).streams.map(({ radar }) => radar);

  expect((await open(path, { vet: parseRadar })).recording.radar).toEqual(radars[1]);
  for (const options of [{}, { config }]) {
    expect(await readAs(options)).toEqual(radars);
    expect(await readAs({ ...options, link: 1 })).toEqual([radars[0]]);
  }
  const bare = writeSigmf(stem(), bytesOf(ramp(radars[0], 1)), { 'core:num_channels': 2 });
  expect((await openInputs([bare], { config })).streams.map(({ radar }) => radar)).toEqual(radars);
  expect(radarsOf(loadConfig(written(stem(), await startingConfig(path))))).toEqual(radars);
});

test('MPD compares only phases of one sender and polarisation, and its header can be read again', async () => {
  const { receiver, link } = STATION;
  const senders = [5, 7].map((seed) => ({ ...receiver.antennas[0], code: { seed, chips: 13 } }));
  const antennas = receiver.antennas.map((antenna, at) => ({ ...antenna, polarization: at === 4 ? 'north' : 'east' }));
  const transmitter = { ...receiver, antennas: senders };
  const radar = { receiver: { ...receiver, antennas }, link: { ...link, code: [], transmitter } };
  const echo = driftingEcho(0);
  const direction = toDirection(echo.azimuthDeg!, echo.zenithDeg!);
  const channels = [0, 0, 0, 0, 150, 90, 84, 97, 90, -120].map((extraDeg, channel) => {
    const phaseDeg = new LinkGeometry(STATION).phaseRad(channel % 5, direction) / RAD_PER_DEG + extraDeg;
    return { channel, amplitude: 1, phaseDeg, phaseErrorDeg: 1 };
  });
  const bytes = await encode('mpd', [{ ...echo, channels }], { radars: [radar] });
  expect(bytes.toString()).toMatch(/^PULSE_CODE 1$[^]* 13\.0 +23 /m);
  expect((await echoesIn(written(stem(), bytes))).echoes).toHaveLength(1);
});

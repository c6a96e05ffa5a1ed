import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import type { Echo } from '../../../src/radar/echo.js';
import { formatTime, parseTime } from '../../../src/radar/time.js';
import { RADARS } from '../../../src/sim/radars.js';
import { range, scratchFolder } from '../../store/samples.js';
import { driftingEcho, encode } from '../made-echoes.js';
import { echoesIn, written } from '../made-files.js';

const read = (content: string | Buffer) => echoesIn(written(join(scratchFolder(), 'file'), content));
const mpd = async (echoes: Echo[]) => String(await encode('mpd', echoes));
const ECHOES = range(0, 3).map((n) => driftingEcho(n));

describe('MPD', () => {
  test('of the rows of one meteor the strongest is accepted, and all are written back', async () => {
    const [trail, other] = ECHOES;
    const gate = (km: number, snrDb: number, laterUs: number): Echo => ({
      ...trail,
      time: formatTime(parseTime(trail.time) + laterUs),
      pathM: trail.pathM! + 2000 * km,
      heightM: trail.heightM! + 650 * km,
      snrDb,
    });
    const text = await mpd([gate(-9, 8, 0), other, gate(0, 25, -40_000), gate(6, 11, 30_000), gate(0, 25, -40_000)]);
    const { echoes } = await read(text);
    expect(echoes.map(({ accepted, reason }) => accepted || reason)).toEqual([
      'repeat',
      true,
      true,
      'repeat',
      'repeat',
    ]);
    expect(await mpd(echoes)).toBe(text);
  });

  test("rows are held to the header's heights, or else to those where meteors can be", async () => {
    const text = await mpd([25, 65, 90, 144].map((km, n) => ({ ...driftingEcho(n), heightM: 1000 * km })));
    const limited = text.replace(/MINHT .*\nMAXHT .*/, 'MINHT 70\nMAXHT 120');
    expect((await read(text)).echoes.map(({ accepted }) => accepted)).toEqual([false, true, true, false]);
    const { echoes } = await read(limited);
    expect(echoes.map(({ reason }) => reason === 'height_out_of_range')).toEqual([true, true, false, true]);
    expect(await mpd(echoes)).toBe(limited);
  });

  test.each(['2.0', '2.1'])('version %s is read without an SNR, and written back', async (version) => {
    const text = (await mpd(ECHOES)).replace('2.2', version).replace(/ +(snrdb|9\.3)$/gm, '');
    const { echoes } = await read(text);
    expect(echoes.map(({ accepted, snrDb }) => [accepted, snrDb])).toEqual(ECHOES.map(() => [true, undefined]));
    expect(await mpd(echoes)).toBe(text);
  });

  test("the meteoroid's speed is in km/s, and what is unknown stays so", async () => {
    const text = await mpd([
      { ...ECHOES[0], meteoroidSpeedMps: 38_084 },
      { ...ECHOES[1], snrDb: undefined },
    ]);
    expect(text.split('\n')[29].slice(114, 120)).toBe(' 38.08');
    expect((await read(text)).echoes.map(({ meteoroidSpeedMps, snrDb }) => [meteoroidSpeedMps, snrDb])).toEqual([
      [38_080, 9.3],
      [undefined, undefined],
    ]);
  });

  test('joined files are each read under their own header', async () => {
    const text = await mpd([ECHOES[0]]);
    const { echoes } = await read(text + text.replace(/SITENAME .*/, 'SITENAME other'));
    expect(echoes.map(({ station }) => station)).toEqual(['Kühlungsborn', 'other']);
    await expect(read(text + text.replace(/PRF .*/, 'PRF x'))).rejects.toThrow(/header key PRF/);
  });

  const samples = process.env.SPECULAR_SAMPLES;
  test.skipIf(!samples)('six real rows are three trails (needs SPECULAR_SAMPLES)', async () => {
    const { echoes } = await echoesIn(join(samples!, 'three-trails.riogrande.mpd'));
    expect(echoes.filter(({ accepted }) => accepted).map(({ snrDb }) => snrDb)).toEqual([7.7, 12.3, 16.7]);
  });
});

describe('HDF5', () => {
  test('a transmitter keeps its name, and one without a name is warned of', async () => {
    const echo = driftingEcho(0, RADARS.bistatic);
    const warnings: string[] = [];
    const warn = (message: string) => warnings.push(message);
    const { echoes } = await read(await encode('hdf5', [echo], { radars: [RADARS.bistatic], warn }));
    expect((await encode('hdf5', echoes, { radars: [], warn })).includes('link1_')).toBe(false);
    expect(warnings).toEqual([]);
    expect((await encode('hdf5', [echo], { radars: [], warn })).includes('link1_')).toBe(true);
    expect(warnings).toEqual([expect.stringMatching(/link1_.*--config/)]);
  });

  test('heights in kilometres are read as such, with a warning', async () => {
    expect(await read(await encode('hdf5', [{ ...ECHOES[0], heightM: 91.5 }]))).toMatchObject({
      echoes: [{ accepted: true, heightM: 91_500 }],
      warnings: [expect.stringMatching(/kilometres/)],
    });
  });
});

describe('gzip', () => {
  test.each(['jsonl', 'csv', 'mpd', 'hdf5'] as const)('%s reads the same', async (format) => {
    const bytes = await encode(format, ECHOES);
    expect(JSON.stringify(await read(gzipSync(bytes)))).toBe(JSON.stringify(await read(bytes)));
  });

  test('a cut-off file gives what it holds, a damaged one is refused, and joined ones are read whole', async () => {
    const packed = gzipSync(
      await encode(
        'jsonl',
        range(0, 500).map((n) => driftingEcho(n)),
      ),
    );
    const { echoes, warnings } = await read(packed.subarray(0, -4));
    expect([echoes.length, warnings]).toEqual([500, [expect.stringMatching(/gzipped file is cut off/)]]);
    expect((await read(Buffer.concat([packed, packed]))).echoes).toHaveLength(1000);
    expect((await read(Buffer.concat([packed, Buffer.alloc(40_000)]))).echoes).toHaveLength(500);
    await expect(read(packed.fill(0, packed.length - 8))).rejects.toThrow(/gzip data are damaged/);
  });
});

import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isEchoFile } from '../../../src/formats/echoes/recognise-echoes.js';
import { writeWholeFile } from '../../../src/formats/whole-file.js';
import type { Echo } from '../../../src/radar/echo.js';
import { LinkGeometry, toDirection } from '../../../src/radar/geometry.js';
import { RADARS } from '../../../src/sim/radars.js';
import { range, scratchFolder } from '../../store/samples.js';
import { STATION, driftingEcho, encode } from '../made-echoes.js';
import { SAVINGS, echoesIn, written } from '../made-files.js';

const file = (content: string | Buffer) => written(join(scratchFolder(), 'no-telling-name'), content);
const ECHOES = range(0, 3).map((n) => driftingEcho(n));
const { id, station, link, time } = driftingEcho(3);
const REJECTED: Echo = {
  id,
  station,
  link,
  time,
  kind: 'impulse',
  accepted: false,
  reason: 'not_underdense',
  gpsLocked: false,
};
const records = (echoes: Echo[]) => JSON.parse(JSON.stringify(echoes));

describe.each(['jsonl', 'csv', 'mpd'] as const)('%s', (format) => {
  test.each(Object.entries(SAVINGS))('saved as %s reads the same', async (_, save) => {
    const text = String(await encode(format, ECHOES));
    const path = file(save(text));
    expect(isEchoFile(path)).toBe(true);
    const { echoes, warnings } = await echoesIn(path);
    expect([echoes.length, echoes[0].station, warnings]).toEqual([3, 'Kühlungsborn', []]);
    expect(records(echoes)).toEqual(records((await echoesIn(file(text))).echoes));
  });

  test('cut off, it gives what it holds, with a warning', async () => {
    const { echoes, warnings } = await echoesIn(file((await encode(format, ECHOES)).subarray(0, -60)));
    expect([echoes.length, warnings]).toEqual([2, [expect.stringMatching(/cut off/)]]);
  });

  test('cut off within its last number, it gives no wrong value in silence', async () => {
    const endingInNumbers = ECHOES.map((echo) => ({ ...echo, meteoroidSpeedErrorMps: 1234.5 }));
    const { echoes, warnings } = await echoesIn(file((await encode(format, endingInNumbers)).subarray(0, -3)));
    expect([echoes.length, warnings]).toEqual([format === 'csv' ? 3 : 2, [expect.stringMatching(/cut off/)]]);
  });

  test('a bad line is named, and the rest are read', async () => {
    const lines = String(await encode(format, ECHOES)).split('\n');
    const path = file(lines.toSpliced(-2, 0, 'junk').join('\n'));
    const failures: string[] = [];
    expect((await echoesIn(path, { fail: (message) => failures.push(message) })).echoes).toHaveLength(3);
    expect(failures).toEqual([expect.stringContaining(`${path}:${lines.length - 1}: `)]);
    await expect(echoesIn(path)).rejects.toThrow(failures[0]);
  });

  test('files joined end to end are read whole', async () => {
    const bytes = await encode(format, ECHOES);
    expect((await echoesIn(file(Buffer.concat([bytes, bytes])))).echoes).toHaveLength(6);
  });
});

test.each(['jsonl', 'csv'] as const)(
  '%s keeps every plain field, and leaves absent what was absent',
  async (format) => {
    const many = [...range(0, 400).map((n) => driftingEcho(n)), REJECTED];
    const text = String(await encode(format, many));
    expect((await echoesIn(file(text))).echoes).toStrictEqual(many);
    expect((await echoesIn(file(SAVINGS['UTF-16 with CRLF'](text)))).echoes).toStrictEqual(many);
  },
);

describe('CSV', () => {
  test('no text becomes a formula, and reading gives it back', async () => {
    const path = file('');
    const names = fc
      .string({ unit: fc.constantFrom(...`=+-@'";, a1(`), minLength: 1 })
      .filter((name) => name === name.trim());
    const property = fc.asyncProperty(names, async (name) => {
      const bytes = await encode('csv', [{ ...REJECTED, station: name, dopplerHz: -2 }]);
      const [row] = parse<Record<string, string>>(bytes, { columns: true });
      expect(row.station).not.toMatch(/(^|;)"*\s*[=+\-@]/);
      expect(row.dopplerHz).toBe('-2');
      expect((await echoesIn(written(path, bytes))).echoes[0].station).toBe(name);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test('as a spreadsheet saves it', async () => {
    const text =
      'Echoes of a day;;;\nTime; Accepted ;heightM;note\n2024-01-01 07:00:04.5+0100;TRUE;9.1E+04;"a;b"\n;;;\n';
    const { echoes } = await echoesIn(file(text));
    expect(echoes).toMatchObject([{ time: '2024-01-01T06:00:04.500Z', accepted: true, heightM: 91_000 }]);
  });

  test.each([
    ['time;accepted;dopplerHz\n2024-01-01T06:00:00Z;true;4,600\n', /:2: dopplerHz: .* --decimal-mark/],
    ['time,accepted,dopplerHz\n2024-01-01T06:00:00Z,true,4,6\n', /:2: expected 3 cells, but found 4; .* decimal comma/],
    ['time,accepted\n01/02/2024 06:00,true\n', /:2: time: .* --date-order/],
    ['time,accepted,time\n', /time appears twice/],
  ])('what is in doubt is refused with its cause', (text, cause) =>
    expect(echoesIn(file(text))).rejects.toThrow(cause),
  );
});

describe('MPD', () => {
  const geometry = new LinkGeometry(STATION);
  const channels = [0, 0, -7, 0, 12].map((errorDeg, channel) => ({
    channel,
    amplitude: 1919 + channel,
    phaseDeg: (geometry.phaseRad(channel, toDirection(260.9, 49)) * 180) / Math.PI + errorDeg,
    phaseErrorDeg: 1,
  }));
  const place = { pathM: 276_000, heightM: 91_400, azimuthDeg: 260.9, zenithDeg: 49 };
  const echo: Echo = { ...ECHOES[0], ...place, radialVelocityMps: -0.84, channels };
  const ROW =
    ' 2024/01/01  6:00:04.965 00000 138.0   91.4    -.84    .46   49.0   189.1  1    19.0     35        1   1923.  .069 -9.99   9.3';

  test("has 29 lines of header, and rows in SKiYMET's columns and conventions", async () => {
    const lines = String(await encode('mpd', [echo])).split('\n');
    expect([lines[0], lines[28].slice(0, 6), ...lines.slice(29)]).toEqual(['version 2.2', '  Date', ROW, '']);
    expect(String(await encode('mpd', [])).split('\n')).toEqual([...lines.slice(0, 29), '']);
  });

  test('reads back with our signs', async () => {
    const { echoes } = await echoesIn(file(await encode('mpd', ECHOES)));
    for (const [n, read] of echoes.entries()) {
      for (const key of [
        'azimuthDeg',
        'dopplerHz',
        'radialVelocityMps',
        'decayTimeS',
        'latitudeDeg',
        'longitudeDeg',
      ] as const) {
        expect(read[key], key).toBeCloseTo(ECHOES[n][key]!, 2);
      }
      expect(read.braggRadPerM).toEqual(ECHOES[n].braggRadPerM!.map((part) => expect.closeTo(part, 3)));
    }
  });

  test('an ambiguous meteor has a row a candidate, and other rejected echoes are counted out', async () => {
    const alternatives = [{ ...place, azimuthDeg: 10, probability: 0.4 }];
    const warnings: string[] = [];
    const bytes = await encode('mpd', [{ ...echo, accepted: false, reason: 'ambiguous', alternatives }, REJECTED], {
      warn: (message) => warnings.push(message),
    });
    const rows = String(bytes).split('\n').slice(29, -1);
    expect(rows.map((row) => row.slice(65, 76))).toEqual(['   189.1  2', '    80.0  2']);
    expect(warnings).toEqual([expect.stringMatching(/^1 echoes are left out/)]);
    const { echoes } = await echoesIn(file(bytes));
    expect(echoes).toMatchObject([{ accepted: false, reason: 'ambiguous', alternatives: [{ azimuthDeg: 10 }] }]);
    expect(await encode('mpd', echoes, { radars: [] })).toEqual(bytes);
  });

  test('a wide value or a name with a line end moves no column', async () => {
    const radar = { ...STATION, receiver: { ...STATION.receiver, name: 'two\nlines' } };
    const wide = { ...echo, station: 'two\nlines', pathM: 2_400_000, decayTimeS: 20, radialVelocityMps: -1234.56 };
    const lines = String(await encode('mpd', [wide], { radars: [radar] })).split('\n');
    expect([lines.length, lines[29].length, lines[29].trim().split(/ +/).length]).toEqual([31, 126, 17]);
  });

  test('a bistatic link and a second link are refused', async () => {
    const second = { ...STATION, link: { ...STATION.link, id: 2 } };
    await expect(encode('mpd', [driftingEcho(0, RADARS.bistatic)], { radars: [RADARS.bistatic] })).rejects.toThrow(
      /bistatic/,
    );
    await expect(encode('mpd', [echo, driftingEcho(1, second)], { radars: [STATION, second] })).rejects.toThrow(
      /one link/,
    );
  });

  const samples = process.env.SPECULAR_SAMPLES;
  test.skipIf(!samples)(
    'a real day file is read whole and written back unchanged (needs SPECULAR_SAMPLES)',
    async () => {
      const path = join(samples!, 'mp20240101.riogrande.mpd');
      const { echoes } = await echoesIn(path);
      expect(echoes.reduce((rows, { alternatives = [] }) => rows + 1 + alternatives.length, 0)).toBe(60);
      expect(await encode('mpd', echoes)).toEqual(readFileSync(path));

      // The echo records alone, without what the reader keeps of the rows, give the same physical columns.
      const radar = { ...STATION, receiver: { ...STATION.receiver, name: 'riogrande' } };
      const physical = (bytes: Buffer) =>
        String(bytes)
          .split('\n')
          .slice(29)
          .map((row) => row.slice(0, 24) + row.slice(30, 76) + row.slice(108));
      const all = records(echoes).map((each: Echo) => ({ ...each, accepted: each.reason !== 'ambiguous' }));
      expect(physical(await encode('mpd', all, { radars: [radar] }))).toEqual(physical(readFileSync(path)));
    },
  );
});

describe('HDF5', () => {
  test('reads back with our signs, without the rejected', async () => {
    const { echoes } = await echoesIn(file(await encode('hdf5', [...ECHOES, REJECTED])));
    const near = (value: unknown) => (typeof value === 'number' ? expect.closeTo(value, 2) : value);
    const expected = ECHOES.map((echo) =>
      Object.entries({ ...echo, method: undefined }).map(([key, value]) => [key, near(value)]),
    );
    expect(echoes).toEqual(expected.map(Object.fromEntries));
  });

  test('may be empty', async () => expect((await echoesIn(file(await encode('hdf5', [])))).echoes).toEqual([]));

  test('a damaged file is named', async () => {
    const path = file((await encode('hdf5', ECHOES)).subarray(0, 3000));
    await expect(echoesIn(path)).rejects.toThrow(new RegExp(`^${path}: HDF5 error: truncated file`));
  });
});

test('a file whose writing fails leaves the old one, and nothing else', async () => {
  const folder = scratchFolder();
  const path = written(join(folder, 'echoes'), 'old');
  function* failing() {
    yield 'new';
    expect(readFileSync(path, 'utf8')).toBe('old');
    throw new Error('midway');
  }
  await expect(writeWholeFile(path, failing())).rejects.toThrow('midway');
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['echoes'], 'old']);
});

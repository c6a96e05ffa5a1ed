import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { ReadOptions } from '../../../src/formats/echoes/echo-io.js';
import { scratchFolder } from '../../store/samples.js';
import { echoesIn, written } from '../made-files.js';

const read = (content: string | Buffer, options: Partial<ReadOptions> = {}) =>
  echoesIn(written(join(scratchFolder(), 'table'), content), options);
const table = (header: string, ...rows: string[]) => `${[header, ...rows].join('\n')}\n`;
const ISO = '2015-06-05T18:00:01Z';

test.each<[string, string, Partial<ReadOptions>?]>([
  ['05.06.2015 18:00:01', ISO],
  ['5.6.15 18.00.01', ISO],
  ['05.06.2015 18:00:01,25', '2015-06-05T18:00:01.250Z'],
  ['2015/6/5 18:00:01', ISO],
  ['2015. 06. 05. 18:00:01', ISO],
  ['2015年6月5日 下午6:00:01', ISO],
  ['2015-06-05 20:30:01 +02:30', ISO],
  ['2015-06-05 18:00:01 UTC', ISO],
  ['20150605T180001Z', ISO],
  ['Friday, June 5, 2015 6:00:01 PM', ISO],
  ['05-Jun-15 18:00:01', ISO],
  ['mar, 2 de junio de 2015 6:00:01 p. m.', '2015-06-02T18:00:01Z'],
  ['5. März 2015 18:00:01', '2015-03-05T18:00:01Z'],
  ['6/13/2015 12:00:01 AM', '2015-06-13T00:00:01Z'],
  ['13/6/2015 12:00:01 pm', '2015-06-13T12:00:01Z'],
  ['6/6/2015 18:00:01', '2015-06-06T18:00:01Z'],
  ['6/5/2015 18:00:01', ISO, { dateOrder: 'mdy' }],
  ['5/6/2015 18:00:01', ISO, { dateOrder: 'dmy' }],
  ['15/06/05 18:00:01', ISO, { dateOrder: 'ymd' }],
  ['42160,7500115741', ISO],
  ['1433527201.5', '2015-06-05T18:00:01.500Z'],
])('%s is %s', async (cell, time, options) => {
  expect(await read(table('time;accepted', `${cell};true`), options)).toMatchObject({
    echoes: [{ time }],
    warnings: [],
  });
});

test.each([
  ['6/13/2015 6:00', '2015-06-13T06:00:00Z', /lost their seconds/],
  ['24/01/05 6:00:01', '2005-01-24T06:00:01Z', /--date-order ymd/],
])('%s is read, with a warning', async (cell, time, warning) => {
  const result = await read(table('time,accepted', `${cell},true`));
  expect(result).toMatchObject({ echoes: [{ time }], warnings: [expect.stringMatching(warning)] });
});

test.each([
  ['00:01.1', /saved no date/],
  ['2015-06-05', /expected a time/],
  ['30.02.2015 06:00:01', /no date/],
  ['05.06.2015 13:00:01 PM', /expected a time/],
  ['05.06.2015 06:00:01 CET', /expected a time/],
])('%s is refused', (cell, cause) => expect(read(table('time;accepted', `${cell};true`))).rejects.toThrow(cause));

test('the date may have a column of its own', async () => {
  expect((await read(table('Date;Time;accepted', '05.06.2015;18:00:01;1'))).echoes[0].time).toBe(ISO);
});

test.each<[string, string, Partial<ReadOptions>?]>([
  [';', '97516;-4,5'],
  [';', '97.516;-4,5'],
  [';', '97\u202f516,0;−4,5'],
  [';', '9,7516E+04;-4,500'],
  [';', "97'516;-4.5"],
  ['\t', '97,516\t-4.5'],
  [',', '"97,516.00",-4.5'],
  [',', '97.516,"-4,5"'],
  [',', '97516,-4.500'],
  [';', '97.516;-4,500', { decimalMark: 'comma' }],
  [';', '97,516;-4.500', { decimalMark: 'point' }],
])('with %j, the cells %s are read', async (delimiter, cells, options) => {
  const header = ['time', 'accepted', 'heightM', 'dopplerHz'].join(delimiter);
  const { echoes } = await read(table(header, [ISO, 'true', cells].join(delimiter)), options);
  expect(echoes).toMatchObject([{ heightM: 97_516, dopplerHz: -4.5 }]);
});

test('a number that a spreadsheet has mangled is a bad row, and leaves the others their meaning', async () => {
  const failures: string[] = [];
  const rows = ['2.826.432;0.5', '1.234;0.25'].map((cells) => `${ISO};true;${cells}`);
  const { echoes } = await read(table('time;accepted;gate;snrDb', ...rows), { fail: (text) => failures.push(text) });
  expect([echoes, failures]).toMatchObject([[{ gate: 1.234 }], [expect.stringMatching(/:2: gate: .*decimal point/)]]);
});

test('the last row of a long table settles the dates and numbers of all', async () => {
  const rows = Array.from({ length: 5000 }, () => '6/5/2015 18:00:01;true;1,234');
  const { echoes } = await read(table('time;accepted;snrDb', ...rows, '6/13/2015 18:00:01;true;0,5'));
  expect(echoes.map(({ time, snrDb }) => `${time} ${snrDb}`)).toEqual([
    ...rows.map(() => `${ISO} 1.234`),
    '2015-06-13T18:00:01Z 0.5',
  ]);
});

test('all obstacles come in one message', async () => {
  const row = '6/5/2015 6:00;true;maybe;97;1,234';
  await expect(read(table('time;accepted;gpsLocked;heightM;snrDb', row, row))).rejects.toThrow(
    /4 things.*month 6 or in month 5.*--date-order.*--decimal-mark.*heightM: .*kilometres.*gpsLocked: /s,
  );
});

test('kilometres are refused in a column of metres, and read in one of kilometres', async () => {
  const rows = [`${ISO},true,97.5169`, `${ISO},false,5000`, `${ISO},true,88.2`];
  await expect(read(table('time,accepted,heightM', ...rows))).rejects.toThrow(/:2: heightM: .*kilometres.*heightKm/);
  expect((await read(table('time,accepted,Height (km)', ...rows))).echoes[0].heightM).toBe(97_516.9);
  await expect(read(`{"time":"${ISO}","accepted":true,"pathM":564.4}\n`)).rejects.toThrow(/pathM: .*kilometres/);
});

test("another program's echoes at heights where no meteor is are rejected", async () => {
  const rows = ['25000,', '90000,', '144000,', '135000,matched'].map((cells) => `${ISO},true,${cells}`);
  const { echoes, warnings } = await read(table('time,accepted,heightM,method', ...rows));
  expect(echoes.map(({ reason }) => reason)).toEqual([
    'height_out_of_range',
    undefined,
    'height_out_of_range',
    undefined,
  ]);
  expect(warnings).toEqual([expect.stringMatching(/2 echoes lie outside 60 to 130 km/)]);
});

test.each(['WAHR FALSCH', 'VRAI FAUX', 'VERDADERO FALSO', 'PRAWDA FAŁSZ', 'DOĞRU YANLIŞ', 'ИСТИНА ЛОЖЬ', 'Yes No'])(
  '%s are true and false',
  async (words) => {
    const { echoes } = await read(table('time;accepted', ...words.split(' ').map((word) => `${ISO};${word}`)));
    expect(echoes.map(({ accepted }) => accepted)).toEqual([true, false]);
  },
);

test('another code page is read when it is named', async () => {
  const bytes = Buffer.from(table('time;accepted;station', `${ISO};\xc8\xd1\xd2\xc8\xcd\xc0;\xd3\xf4\xe0`), 'latin1');
  await expect(read(bytes)).rejects.toThrow(/--encoding/);
  expect((await read(bytes, { encoding: 'windows-1251' })).echoes).toMatchObject([{ accepted: true, station: 'Уфа' }]);
});

test('a cell may hold delimiters, quotes and line ends, and a stray quote swallows no rows', async () => {
  const rows = [
    `"a, ""b"",c","two\nlines",${ISO},true`,
    `d,a 5" dish,${ISO},true`,
    `e,"stray,${ISO},true`,
    `f,,${ISO},true`,
  ];
  const { echoes } = await read(table('station,note,time,accepted', ...rows));
  expect(echoes.map(({ station }) => station)).toEqual(['a, "b",c', 'd', 'e', 'f']);
});

test('a workbook is named as one', () =>
  expect(read(Buffer.from('PK\x03\x04\x14\0\0\0[Content_Types].xml'))).rejects.toThrow(/save it as CSV/));

test('JSON as Python and the API write it: NaN is absent, and a list is named as one', async () => {
  const line = `{"id": "NaN", "time": "${ISO}", "accepted": true, "snrDb": NaN}`;
  expect((await read(`${line}\n`)).echoes).toStrictEqual([
    { id: 'NaN', station: '', link: 0, time: ISO, kind: 'unknown', accepted: true },
  ]);
  await expect(read(`[\n${line}]`)).rejects.toThrow("jq -c '.[]'");
  await expect(read(`{"echoes":[${line}]}`)).rejects.toThrow("jq -c '.echoes[]'");
});

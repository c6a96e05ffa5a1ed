import { expect, test, vi } from 'vitest';
import { formatTime } from '../../../src/radar/time.js';
import { solveTides } from '../../../src/winds/tides.js';
import { solveWinds } from '../../../src/winds/winds.js';
import { startService } from '../../daemon/service/harness.js';
import { HOUR_US, MIDNIGHT_US, skyOf, tidalWind, triangle } from '../../winds/made-sky.js';

const ECHOES = skyOf({ sites: triangle([54, 12]), wind: tidalWind, count: 1200, hours: 48, gustMps: 5 });
const asJson = (value: unknown) => JSON.parse(JSON.stringify(value));

async function start() {
  const started = await startService();
  const ask = (route: string) => fetch(`${started.url}/api/v1/${route}`);
  return { ...started, ask, json: async (route: string) => (await ask(route)).json() };
}

test('tides are those of the solver, follow the archive, and are not read again while it is unchanged', async () => {
  const { json, publish, service } = await start();
  const period = { from: '2024-01-02T00:00:00Z', to: '2024-01-04T00:00:00Z', windowDays: 2, heightStepM: 2000 };
  for (const stored of [ECHOES.slice(0, 900), ECHOES]) {
    publish(stored);
    const tides = solveTides(stored, { windowDays: 2 });
    expect(tides).toHaveLength(3);
    expect(await json('tides?windowDays=2')).toEqual({ ...period, tides: asJson(tides) });
  }
  const reads = vi.spyOn(service.archive, 'echoes');
  expect((await json('tides?windowDays=1&from=2024-01-02')).tides).toEqual(
    asJson(solveTides(ECHOES, { windowDays: 1 })),
  );
  expect(reads).not.toHaveBeenCalled();
  expect((await json('tides?link=9')).tides).toEqual([]);
});

test('gradients are about the centre that is given, or else amid the links, and come as files too', async () => {
  const { ask, json, publish } = await start();
  const echoes = ECHOES.slice(0, 300);
  publish(echoes);
  const route = 'winds?stepS=21600&gradients=true';
  const winds = solveWinds(echoes, { stepS: 21_600, centre: { latitudeDeg: 53.5, longitudeDeg: 12 } });
  expect(winds[1]).toHaveProperty('vorticityPerS');
  expect((await json(`${route}&centre=53.5,12`)).winds).toEqual(asJson(winds));
  expect((await json(route)).winds[0].centreLatitudeDeg).toBeCloseTo(54, 0);
  expect((await json('winds?stepS=21600')).winds).toEqual(asJson(solveWinds(echoes, { stepS: 21_600 })));

  const table = await ask(`${route}&centre=53.5,12&format=csv`);
  expect(table.headers.get('content-disposition')).toBe('attachment; filename="winds.csv"');
  const [names, , cells] = (await table.text()).split('\n').map((line) => line.split(','));
  expect(Object.fromEntries(names.map((name, at) => [name, at ? Number(cells[at]) : cells[at]]))).toEqual(winds[1]);
  expect((await (await ask(`${route}&format=netcdf`)).text()).slice(0, 4)).toBe('CDF\x02');
});

test("a meteor whose records lie on both sides of a step's edge counts once", async () => {
  const { json, publish } = await start();
  const at = (us: number) => ({ ...ECHOES[0], id: `at${us}`, time: formatTime(MIDNIGHT_US + HOUR_US + us) });
  publish([...ECHOES.slice(0, 50), at(-10_000), at(10_000)]);
  const { winds } = await json('winds');
  expect(winds.map(({ echoes, outliers }: Record<string, number>) => echoes + outliers)).toEqual([26, 25]);
});

test('a request that cannot be answered is refused with its cause', async () => {
  const { json, publish } = await start();
  publish(ECHOES.slice(0, 30).map((echo) => ({ ...echo, latitudeDeg: undefined })));
  for (const [route, cause] of [
    ['winds?centre=54,12', 'centre needs gradients=true'],
    ['winds?gradients=true&centre=54', 'a latitude and a longitude'],
    ['winds?gradients=true', 'those of this period have none'],
    ['winds?format=xlsx', 'one of json, csv, netcdf'],
    ['tides?format=netcdf', 'the period has no tides'],
    ['tides?windowDays=0.5', 'windowDays'],
    ['tides?from=0001-01-01', '92 days at most'],
  ]) {
    expect(await json(route)).toMatchObject({ statusCode: 400, message: expect.stringContaining(cause) });
  }
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Value from 'typebox/value';
import { expect, test } from 'vitest';
import type { EchoQuery } from '../../../src/client/index.js';
import { readEchoes } from '../../../src/formats/echoes/read-echoes.js';
import { solveWinds } from '../../../src/winds/winds.js';
import { InputError } from '../../../src/radar/errors.js';
import { RADARS } from '../../../src/sim/radars.js';
import { MAX_LONG_REQUESTS } from '../../../src/transport/http/route-parts.js';
import { detectMeteor } from '../../daemon/service/detections.js';
import { startService, stationStatus, until } from '../../daemon/service/harness.js';
import { madeEchoes } from '../../winds/made-echoes.js';
import { PROVENANCE, REJECTED, databaseOf, echoAt, range, scratchFolder } from '../../store/samples.js';

const METEOR = detectMeteor();

async function withMeteor(source = PROVENANCE) {
  const started = await startService({}, { snapshot: async () => ({ files: [] }) });
  started.service.publish(METEOR, source);
  started.service.flush();
  return started;
}

async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

test('echoes are the accepted ones, newest first, unless asked otherwise', async () => {
  const { url, client, publish } = await startService();
  expect(await client.echoes()).toEqual({ echoes: [], sequence: 0 });
  publish([echoAt(1), echoAt(2, REJECTED), echoAt(3, { link: 0, heightM: 95_000 }), echoAt(4, { station: 'Ö & Co' })]);
  const ids = async (query: EchoQuery) => (await collect(client.allEchoes(query))).map(({ id }) => id).join();
  expect(await ids({ limit: 2 })).toBe('e4,e3,e1');
  expect(await ids({ outcome: 'all', order: 'oldest', limit: 1 })).toBe('e1,e2,e3,e4');
  for (const query of [{ kind: 'aircraft' }, { reason: 'not_underdense' }, { outcome: 'rejected' }] as const) {
    expect(await ids(query)).toBe('e2');
  }
  expect(await ids({ link: 0 })).toBe('e3');
  expect(await ids({ minHeightM: 91_000 })).toBe('e3');
  expect(await ids({ station: 'Ö & Co' })).toBe('e4');
  expect(await ids({ from: '2015-06-01', to: '2015-06-01T00:00:03Z' })).toBe('e1');
  const typed = await (await fetch(`${url}/api/v1/echoes?from=2015-06-01T02:00:04+02:00`)).json();
  expect(typed.echoes).toEqual([echoAt(4, { station: 'Ö & Co' })]);
});

test('a page holds 1000 echoes at most, and says that there are more', async () => {
  const { client, publish } = await startService();
  publish(range(0, 1001).map((n) => echoAt(n)));
  const page = await client.echoes({ limit: 1e6 });
  expect(page.echoes).toHaveLength(1000);
  expect(await client.echoes({ cursor: page.nextCursor })).toEqual({ echoes: [echoAt(0)], sequence: 1001 });
});

test('a bad request is refused with its cause', async () => {
  const { url, publish } = await startService();
  publish([echoAt(1)]);
  for (const [route, status, message] of [
    ['echoes?minHeight=1', 400, 'there is no parameter "minHeight"'],
    ['echoes?kind=meteor', 400, 'kind must be one of underdense, overdense'],
    ['echoes?limit=0', 400, 'limit must be >= 1'],
    ['echoes?link=1&link=2', 400, 'link must be integer'],
    ['echoes?from=yesterday', 400, 'from must be a time such as'],
    ['echoes?to=2024-02-30', 400, 'to must be a time such as'],
    ['echoes?from=2024-02-02&to=2024-02-01', 400, 'from is later than to'],
    ['echoes?cursor=x', 400, 'cursor must be the nextCursor'],
    ['counts?stepS=90', 400, 'stepS must be multiple of 60'],
    ['counts?from=0001-01-01', 400, '1500 hours long at most'],
    ['winds?from=0001-01-01', 400, '744 steps at most'],
    ['export?format=xls', 400, 'format must be one of jsonl, csv, mpd, hdf5'],
    ['stream?after=-1', 400, 'after must be >= 0'],
    ['stream', 426, 'this route is a WebSocket'],
    ['echoes/none', 404, 'no echo with this id'],
    ['echoes/e1/samples', 404, 'no voltages'],
    ['nothing', 404, 'openapi.json lists them'],
  ] as const) {
    const response = await fetch(`${url}/api/v1/${route}`);
    expect([route, response.status, (await response.json()).message]).toEqual([
      route,
      status,
      expect.stringContaining(message),
    ]);
  }
});

test('an echo opens to its voltages, its fitted model and what produced it', async () => {
  const { client } = await withMeteor();
  const { echo, cut, provenance, explanation } = await client.echo(METEOR.echo.id);
  expect(echo).toEqual(JSON.parse(JSON.stringify(METEOR.echo)));
  expect(provenance).toMatchObject({ radar: PROVENANCE.radar, settings: PROVENANCE.settings });
  expect(Float32Array.from(cut!.voltages)).toEqual(METEOR.cut!.voltages);
  const { amplitude, modelAmplitude } = explanation!.series;
  expect(Math.max(...modelAmplitude.map(Number)) / Math.max(...amplitude)).toBeCloseTo(1, 0);

  const [header, ...lines] = (await (await client.samples(echo.id)).text()).trimEnd().split('\n');
  expect(header).toBe('time,gate,channel,i,q,weight,noisePower');
  const rows = lines.map((line) => line.split(','));
  expect(Float32Array.from(rows.flatMap((row) => row.slice(3, 5).map(Number)))).toEqual(METEOR.cut!.voltages);
  expect(rows.at(-1)!.slice(1, 3).map(Number)).toEqual([cut!.firstGate + cut!.gates - 1, 4]);
});

test('real answers have the shapes that OpenAPI gives them', async () => {
  const { url, publish } = await withMeteor();
  publish([...madeEchoes(RADARS.standard, 300), echoAt(1, REJECTED)]);
  const { paths, components } = await (await fetch(`${url}/api/v1/openapi.json`)).json();
  /** With references resolved, and any field that is not listed made an error. */
  const strict = (schema: object) =>
    JSON.parse(JSON.stringify(schema), (_, node): unknown =>
      node?.$ref ? strict(components.schemas.Echo) : node?.properties ? { ...node, additionalProperties: false } : node,
    );
  const checked = [];
  for (const [path, methods] of Object.entries<Record<string, { responses: never[] }>>(paths)) {
    const [[method, { responses }]] = Object.entries(methods);
    const schema = responses[200]?.['content']?.['application/json']?.['schema'];
    if (!schema) continue;
    const answer = await (await fetch(url + path.replace('{id}', METEOR.echo.id), { method })).json();
    expect([path, ...Value.Errors(strict(schema), answer)]).toEqual([path]);
    checked.push(path.split('/').at(-1));
  }
  expect(checked).toEqual([
    'readyz',
    'status',
    'winds',
    'tides',
    'links',
    'summary',
    'history',
    'echoes',
    '{id}',
    'counts',
    'snapshots',
  ]);
  expect(Object.keys(paths)).toContain('/api/v1/stream');
});

test('winds are those of the solver, and follow the archive as it changes', async () => {
  const { client, publish } = await startService();
  const echoes = madeEchoes(RADARS.standard, 1200);
  const settings = { stepS: 600, heightStepM: 4000 };
  const reversed = echoes.map((echo) => ({ ...echo, dopplerHz: -echo.dopplerHz! }));
  for (const stored of [echoes.slice(0, 400), echoes, reversed]) {
    publish(stored);
    const { winds } = await client.winds(settings);
    expect(winds.length).toBeGreaterThan(3);
    expect(winds).toEqual(JSON.parse(JSON.stringify(solveWinds(stored, settings))));
  }
  expect((await client.winds({ ...settings, link: 9 })).winds).toEqual([]);
});

test.each(['jsonl', 'csv', 'mpd', 'hdf5'] as const)(
  'a download as %s reads back as the accepted echoes',
  async (format) => {
    const { client, publish } = await withMeteor();
    publish([echoAt(1, REJECTED)]);
    const response = await client.export({ format });
    const [, name] = /^attachment; filename="(echoes\.\w+)"$/.exec(response.headers.get('content-disposition')!)!;
    const path = join(scratchFolder(), name);
    writeFileSync(path, Buffer.from(await response.arrayBuffer()));
    const echoes = await collect(readEchoes(path, { warn: expect.unreachable }));
    expect(echoes.map(({ dopplerHz }) => dopplerHz)).toEqual([expect.closeTo(METEOR.echo.dopplerHz!, 1)]);
  },
);

test('a download that fails is broken off and logged, and one that is abandoned gives up its place', async () => {
  const { service, client, publish, logged } = await startService();
  publish(range(0, 1000).map((n) => echoAt(n, { method: 'm'.repeat(20_000) as never })));
  for (let count = 0; count <= MAX_LONG_REQUESTS; count++) await (await until(() => client.export())).body!.cancel();
  expect(logged).toEqual([]);
  databaseOf(service.archive).exec("UPDATE accepted SET json = '{' WHERE sequence = 300");
  await expect((await client.export()).text()).rejects.toThrow('terminated');
  expect(logged.join()).toMatch(/SyntaxError.*an answer was broken off/);
});

test('MPD is refused for a bistatic link before anything is sent', async () => {
  const { client } = await withMeteor({ ...PROVENANCE, radar: RADARS.bistatic });
  await expect(client.export({ format: 'mpd' })).rejects.toMatchObject({
    status: 400,
    message: expect.stringContaining('bistatic'),
  });
});

test("snapshots are the station's work, and only a few long requests run at once", async () => {
  const waiting: (() => void)[] = [];
  const { client } = await startService(
    {},
    {
      async snapshot({ link, seconds }) {
        if (link === 9) throw new InputError('there is no link 9');
        await new Promise<void>((resolve) => waiting.push(resolve));
        return { files: [`${link} ${seconds}`] };
      },
    },
  );
  await expect(client.snapshot({ link: 9 })).rejects.toMatchObject({ status: 400, message: 'there is no link 9' });
  const running = range(0, MAX_LONG_REQUESTS).map((link) => client.snapshot({ link, seconds: 2.5 }));
  await until(() => expect(waiting).toHaveLength(MAX_LONG_REQUESTS));
  await expect(client.winds()).rejects.toMatchObject({ status: 429 });
  waiting.forEach((resolve) => resolve());
  expect((await Promise.all(running))[0]).toEqual({ files: ['0 2.5'] });
  expect((await client.winds()).winds).toEqual([]);
});

test('/readyz fails with the reason, while /healthz holds', async () => {
  const station = stationStatus();
  station.links[0].state = 'waiting';
  const { url } = await startService({}, { stations: () => [station] });
  const response = await fetch(`${url}/readyz`);
  expect([response.status, await response.json()]).toEqual([
    503,
    { ready: false, reasons: ['Link 1 has had no pulses yet.'] },
  ]);
  expect((await fetch(`${url}/healthz`)).status).toBe(200);
});

test('the dashboard is served without a token, under a policy that allows nothing from outside', async () => {
  const tokenFile = join(scratchFolder(), 'token');
  writeFileSync(tokenFile, 'secret');
  const { url } = await startService({ http: { tokenFile } });
  const response = await fetch(url);
  expect(await response.text()).toMatch(/^<!doctype html>/i);
  expect(response.headers.get('content-security-policy')).toMatch(/^default-src 'none'; script-src 'self';/);
  expect((await fetch(`${url}/..%2fapp%2fcli.js`)).ok).toBe(false);
});
